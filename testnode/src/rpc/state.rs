//! Methods that read one account.

use alloy::primitives::B256;
use revm::state::AccountInfo;

use super::{Params, Reply, RpcError, quantity, reply};
use crate::chain::Chain;

fn account(chain: &Chain, params: &Params) -> Result<AccountInfo, RpcError> {
    Ok(params.setting(1, chain)?.view.account(params.get(0)?))
}

pub fn balance(chain: &Chain, params: &Params) -> Reply {
    reply(account(chain, params)?.balance)
}

pub fn nonce(chain: &Chain, params: &Params) -> Reply {
    reply(quantity(account(chain, params)?.nonce))
}

pub fn code(chain: &Chain, params: &Params) -> Reply {
    let code = account(chain, params)?.code;
    reply(code.unwrap_or_default().original_bytes())
}

pub fn storage(chain: &Chain, params: &Params) -> Reply {
    let view = params.setting(2, chain)?.view;
    reply(B256::from(view.slot(params.get(0)?, params.get(1)?)))
}
