//! Just enough of a JSON-RPC client to prepare a node with the development key.

use std::time::Duration;

use alloy::{
    consensus::{SignableTransaction, TxEip1559, TxEnvelope, crypto::secp256k1::sign_message},
    eips::Encodable2718,
    primitives::{Address, B256, Bytes, TxKind, U64, U128, U256},
    sol_types::SolCall,
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::{DEV_KEY, Error, devnode::DEV_ACCOUNT};

const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
const RECEIPT_POLLS: u32 = 300;
pub const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub struct Remote {
    client: reqwest::Client,
    url: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Receipt {
    status: U64,
    pub contract_address: Option<Address>,
}

impl Remote {
    pub fn new(url: &str) -> Result<Self, Error> {
        // reqwest panics without a provider, even for plain HTTP. An error means that there is one.
        #[allow(
            deprecated,
            reason = "for its lack of post-quantum TLS, and this speaks no TLS"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        // A development node is local: it needs no proxy, and the system may have no certificates.
        let builder = reqwest::Client::builder().no_proxy().tls_certs_only([]);
        let url = url.to_owned();
        match builder.timeout(REQUEST_TIMEOUT).build() {
            Ok(client) => Ok(Self { client, url }),
            Err(error) => Err(Error::Prepare {
                url,
                reason: error.to_string(),
            }),
        }
    }

    pub fn failure(&self, reason: impl ToString) -> Error {
        Error::Prepare {
            url: self.url.clone(),
            reason: reason.to_string(),
        }
    }

    pub async fn request<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, Error> {
        let body = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let response = self.client.post(&self.url).json(&body).send().await;
        let response = response.map_err(|_| self.failure(format!("no answer to {method}")))?;
        let unreadable = || self.failure(format!("an unreadable answer to {method}"));
        let response: Value = response.json().await.map_err(|_| unreadable())?;
        if let Some(error) = response.get("error") {
            return Err(self.failure(format!("{method} failed with {}", error["message"])));
        }
        T::deserialize(&response["result"]).map_err(|_| unreadable())
    }

    pub async fn has_code(&self, address: Address) -> Result<bool, Error> {
        let params = json!([address, "latest"]);
        Ok(!self
            .request::<Bytes>("eth_getCode", params)
            .await?
            .is_empty())
    }

    /// The output of a call, or of creation code.
    pub async fn simulate(&self, to: TxKind, input: Bytes) -> Result<Bytes, Error> {
        let call = json!({"to": to, "input": input});
        self.request("eth_call", json!([call, "latest"])).await
    }

    pub async fn view<C: SolCall>(&self, to: Address, call: C) -> Result<C::Return, Error> {
        let output = self.simulate(to.into(), call.abi_encode().into()).await?;
        C::abi_decode_returns(&output).map_err(|_| self.failure(format!("no {}", C::SIGNATURE)))
    }

    pub async fn invoke(&self, to: Address, call: impl SolCall) -> Result<(), Error> {
        let input = call.abi_encode().into();
        self.send(to.into(), U256::ZERO, input).await.map(drop)
    }

    /// Sends a transaction from the development account, and waits for it to succeed.
    pub async fn send(&self, to: TxKind, value: U256, input: Bytes) -> Result<Receipt, Error> {
        let call = json!({"from": DEV_ACCOUNT, "to": to, "value": value, "input": input});
        let gas: U64 = self.request("eth_estimateGas", json!([call])).await?;
        let price: U128 = self.request("eth_gasPrice", json!([])).await?;
        let chain_id: U64 = self.request("eth_chainId", json!([])).await?;
        let account = json!([DEV_ACCOUNT, "latest"]);
        let nonce: U64 = self.request("eth_getTransactionCount", account).await?;
        let tx = TxEip1559 {
            chain_id: chain_id.to(),
            nonce: nonce.to(),
            // Both can move while a new node settles, and what is not used is not paid for.
            gas_limit: gas.to::<u64>().saturating_mul(2),
            max_fee_per_gas: price.to::<u128>().saturating_mul(2),
            to,
            value,
            input,
            ..TxEip1559::default()
        };
        let signature = sign_message(DEV_KEY, tx.signature_hash());
        let signature = signature.map_err(|error| self.failure(error))?;
        let signed = TxEnvelope::from(tx.into_signed(signature));
        self.publish(&signed.encoded_2718()).await
    }

    /// Sends a signed transaction, and waits for it to succeed.
    pub async fn publish(&self, raw: &[u8]) -> Result<Receipt, Error> {
        let params = json!([Bytes::copy_from_slice(raw)]);
        let hash: B256 = self.request("eth_sendRawTransaction", params).await?;
        for _ in 0..RECEIPT_POLLS {
            match self
                .request("eth_getTransactionReceipt", json!([hash]))
                .await?
            {
                Some(Receipt { status, .. }) if status.is_zero() => {
                    return Err(self.failure(format!("transaction {hash} reverted")));
                }
                Some(receipt) => return Ok(receipt),
                None => tokio::time::sleep(POLL_INTERVAL).await,
            }
        }
        Err(self.failure(format!("transaction {hash} was not mined")))
    }
}
