//! JSON-RPC errors, with Nitro's codes.

use alloy::primitives::Bytes;
use serde_json::{Value, json};

use crate::{Error, chain::Rejection};

#[derive(Debug, thiserror::Error)]
pub enum RpcError {
    #[error("parse error")]
    Parse,
    #[error("invalid request")]
    InvalidRequest,
    #[error("batch too large")]
    BatchTooLarge,
    #[error("response too large")]
    ResponseTooLarge,
    #[error("the method {0} does not exist/is not available")]
    UnknownMethod(String),
    #[error("non-array args")]
    ParamsNotAnArray,
    #[error("missing value for required argument {0}")]
    MissingParam(usize),
    #[error("invalid argument {0}: {1}")]
    InvalidParam(usize, String),
    #[error("execution reverted{}", reason.as_ref().map(|it| format!(": {it}")).unwrap_or_default())]
    Reverted { reason: Option<String>, data: Bytes },
    #[error(transparent)]
    Rejected(#[from] Rejection),
    #[error(transparent)]
    Storage(#[from] Error),
    /// A well-formed request that cannot be met.
    #[error("{0}")]
    Refused(String),
}

impl RpcError {
    pub fn refused(reason: impl ToString) -> Self {
        Self::Refused(reason.to_string())
    }

    pub fn to_json(&self) -> Value {
        let code = match self {
            Self::Parse => -32700,
            Self::InvalidRequest | Self::BatchTooLarge => -32600,
            Self::ResponseTooLarge => -32003,
            Self::UnknownMethod(_) => -32601,
            Self::ParamsNotAnArray | Self::MissingParam(_) | Self::InvalidParam(..) => -32602,
            Self::Reverted { .. } => 3,
            Self::Rejected(_) | Self::Storage(_) | Self::Refused(_) => -32000,
        };
        let mut error = json!({"code": code, "message": self.to_string()});
        if let Self::Reverted { data, .. } = self {
            error["data"] = json!(data);
        }
        error
    }
}
