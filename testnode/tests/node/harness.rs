//! A chain in this process, and the development account's use of it.

use std::{env, process::Command, thread};

use alloy::{
    consensus::{SignableTransaction, TxEip1559, TxEnvelope},
    eips::Encodable2718,
    primitives::{Address, B256, Bytes, TxKind, U256, address, keccak256},
    signers::{SignerSync, local::PrivateKeySigner},
    sol_types::SolValue,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use stylus_pki_testnode::{Config, DEV_CHAIN_ID, DEV_KEY, Node};

use crate::programs::{creation_code, pack};

pub const DEV: Address = address!("0x3f1Eae7D46d88F08fc2F8ed27FCb2AB183EB2d0E");
pub const STRANGER: Address = Address::repeat_byte(0x55);
pub const STYLUS_DEPLOYER: Address = address!("0xcEcba2F1DC234f70Dd89F2041029807F8D03A990");
pub const ARB_SYS: Address = Address::with_last_byte(0x64);
pub const ARB_OWNER_PUBLIC: Address = Address::with_last_byte(0x6b);
pub const ARB_OWNER: Address = Address::with_last_byte(0x70);
pub const ARB_WASM: Address = Address::with_last_byte(0x71);
pub const ARB_WASM_CACHE: Address = Address::with_last_byte(0x72);
pub const ETHER: u64 = 1_000_000_000_000_000_000;
pub const BASE_FEE: u64 = 100_000_000;
pub const GAS_LIMIT: u64 = 20_000_000;
pub const DAY: u64 = 86_400;

pub struct Dev(pub Node);

impl Dev {
    pub fn new() -> Self {
        Self::with(|_| {})
    }

    pub fn with(configure: impl FnOnce(&mut Config)) -> Self {
        let mut config = Config::default();
        configure(&mut config);
        Self(Node::open(config).unwrap())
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

    /// The message of a request that must fail.
    #[track_caller]
    pub fn error(&self, method: &str, params: Value) -> String {
        let response = self.ask(method, params);
        assert!(response.get("error").is_some(), "no error in {response}");
        parse(&response["error"]["message"])
    }

    pub fn head(&self) -> u64 {
        number(&self.rpc("eth_blockNumber", json!([])))
    }

    pub fn latest(&self, field: &str) -> Value {
        self.rpc("eth_getBlockByNumber", json!(["latest", false]))[field].take()
    }

    pub fn balance(&self, address: Address) -> U256 {
        parse(&self.rpc("eth_getBalance", json!([address])))
    }

    pub fn slot(&self, address: Address, key: B256) -> B256 {
        parse(&self.rpc("eth_getStorageAt", json!([address, key])))
    }

    pub fn pass_time(&self, seconds: u64) {
        self.rpc("evm_increaseTime", json!([seconds]));
        self.rpc("evm_mine", json!([]));
    }

    /// The development account's next transaction.
    pub fn draft(&self, to: impl Into<TxKind>, input: &[u8]) -> TxEip1559 {
        TxEip1559 {
            chain_id: DEV_CHAIN_ID,
            nonce: number(&self.rpc("eth_getTransactionCount", json!([DEV]))),
            gas_limit: GAS_LIMIT,
            max_fee_per_gas: 1_000_000_000,
            to: to.into(),
            input: Bytes::copy_from_slice(input),
            ..TxEip1559::default()
        }
    }

    /// Mines a transaction, and returns its receipt.
    #[track_caller]
    pub fn mine(&self, tx: TxEip1559) -> Value {
        let hash = self.rpc("eth_sendRawTransaction", json!([sign(tx, DEV_KEY)]));
        self.rpc("eth_getTransactionReceipt", json!([hash]))
    }

    /// Mines a transaction that must succeed.
    #[track_caller]
    pub fn pay(&self, to: impl Into<TxKind>, input: &[u8], wei: u64) -> Value {
        let mut tx = self.draft(to, input);
        tx.value = U256::from(wei);
        let receipt = self.mine(tx);
        assert_eq!(receipt["status"], "0x1", "{receipt}");
        receipt
    }

    #[track_caller]
    pub fn send(&self, to: Address, input: &[u8]) -> Value {
        self.pay(to, input, 0)
    }

    /// Whether a transaction succeeds, and the gas that it uses.
    pub fn attempt(&self, to: Address, input: &[u8]) -> (bool, u64) {
        let receipt = self.mine(self.draft(to, input));
        (receipt["status"] == "0x1", number(&receipt["gasUsed"]))
    }

    #[track_caller]
    pub fn gas(&self, to: Address, input: &[u8]) -> u64 {
        number(&self.send(to, input)["gasUsed"])
    }

    #[track_caller]
    pub fn call(&self, to: Address, input: &[u8]) -> Bytes {
        parse(&self.rpc("eth_call", json!([request(to, input)])))
    }

    #[track_caller]
    pub fn view(&self, to: Address, input: &[u8]) -> u64 {
        U256::from_be_slice(&self.call(to, input)[..32]).to()
    }

    #[track_caller]
    pub fn call_error(&self, to: Address, input: &[u8]) -> String {
        self.error("eth_call", json!([request(to, input)]))
    }

    pub fn profile(&self, to: Address, input: &[u8]) -> Value {
        self.rpc("stylus_profileCall", json!([request(to, input)]))
    }

    /// The ink that a call spends in one host call.
    #[track_caller]
    pub fn host_ink(&self, to: Address, input: &[u8], name: &str) -> u64 {
        let lines: Vec<Value> = parse(&self.profile(to, input)["hostCalls"]);
        let mut lines = lines.iter().filter(|line| line["program"] == json!(to));
        parse(&lines.find(|line| line["name"] == name).unwrap()["ink"])
    }

    /// Deploys code as it is.
    #[track_caller]
    pub fn deploy(&self, code: &[u8]) -> Address {
        parse(&self.pay(TxKind::Create, &creation_code(code), 0)["contractAddress"])
    }

    /// Deploys and activates a program.
    #[track_caller]
    pub fn install(&self, wasm: &[u8]) -> Address {
        let program = self.deploy(&pack(wasm));
        self.pay(ARB_WASM, &activation(program), ETHER);
        program
    }
}

pub fn sign(tx: TxEip1559, key: B256) -> Bytes {
    let signer = PrivateKeySigner::from_bytes(&key).unwrap();
    let signature = signer.sign_hash_sync(&tx.signature_hash()).unwrap();
    TxEnvelope::from(tx.into_signed(signature))
        .encoded_2718()
        .into()
}

pub fn request(to: Address, input: &[u8]) -> Value {
    json!({"from": DEV, "to": to, "input": Bytes::copy_from_slice(input)})
}

/// Call data for a method whose arguments all have a fixed size.
pub fn method(signature: &str, arguments: impl SolValue) -> Vec<u8> {
    [&keccak256(signature)[..4], &arguments.abi_encode()].concat()
}

pub fn activation(program: Address) -> Vec<u8> {
    method("activateProgram(address)", program)
}

#[track_caller]
pub fn parse<T: DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap()
}

#[track_caller]
pub fn number(quantity: &Value) -> u64 {
    parse::<U256>(quantity).to()
}

#[track_caller]
pub fn assert_says(message: impl ToString, part: &str) {
    let message = message.to_string();
    assert!(message.contains(part), "{message:?} lacks {part:?}");
}

/// A command that runs the current test again, in a process of its own.
pub fn this_test_again() -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]);
    command
}
