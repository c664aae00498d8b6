//! A chain in this process, and the development account's use of it.

use serde_json::{Value, json};
use stylus_pki_testnode::{Config, Node};

pub struct Dev(pub Node);

impl Dev {
    pub fn new() -> Self {
        Self(Node::open(Config::default()).unwrap())
    }

    /// The whole response.
    pub fn ask(&self, method: &str, params: Value) -> Value {
        let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        serde_json::from_slice(&self.0.handle(request.to_string().as_bytes())).unwrap()
    }

    #[track_caller]
    pub fn rpc(&self, method: &str, params: Value) -> Value {
        let mut response = self.ask(method, params);
        assert_eq!(response["error"], Value::Null, "{method} failed");
        response["result"].take()
    }
}

#[track_caller]
pub fn number(quantity: &Value) -> u64 {
    u64::from_str_radix(&quantity.as_str().unwrap()[2..], 16).unwrap()
}
