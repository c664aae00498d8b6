//! Every host call, with its signature and the ink that it costs before it does anything.

use wasmparser::{FuncType, ValType};
use wasmtime::{Caller, Linker};

use super::{Frame, STATE_INK as STATE, serve};

/// The ink for leaving the program.
pub const CALL: u64 = 8400;
/// The ink for each word or address that is passed by pointer.
const POINTER: u64 = 5040;

trait Value {
    const TYPE: ValType;
}
impl Value for u32 {
    const TYPE: ValType = ValType::I32;
}
impl Value for u64 {
    const TYPE: ValType = ValType::I64;
}
impl Value for f32 {
    const TYPE: ValType = ValType::F32;
}
impl Value for f64 {
    const TYPE: ValType = ValType::F64;
}

/// Makes activation's check and the linker from one list, so that they cannot disagree.
macro_rules! host_calls {
    ($($module:literal { $($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)? = $ink:expr;)* })*) => {
        /// Whether a program may import this function.
        pub fn provides(module: &str, name: &str, signature: &FuncType) -> bool {
            let (params, results): (&[ValType], &[ValType]) = match (module, name) {
                $($(($module, stringify!($name)) => (&[$(<$type>::TYPE),*], &[$(<$result>::TYPE)?]),)*)*
                _ => return false,
            };
            signature.params() == params && signature.results() == results
        }

        /// Adds every host call to a linker.
        pub fn define(linker: &mut Linker<Frame>) -> wasmtime::Result<()> {
            $($(linker.func_wrap($module, stringify!($name), |caller: Caller<Frame>, $($arg: $type),*| {
                serve(caller, stringify!($name), $ink, |host| host.$name($($arg),*))
            })?;)*)*
            Ok(())
        }
    };
}

host_calls! {
    "vm_hooks" {
        read_args(to: u32) = CALL;
        write_result(data: u32, length: u32) = CALL;
        exit_early(status: u32) = 0;
        pay_for_memory_grow(pages: u32) = 0;

        storage_load_bytes32(key: u32, to: u32) = CALL + 2 * POINTER;
        storage_cache_bytes32(key: u32, value: u32) = CALL + 2 * POINTER;
        storage_flush_cache(clear: u32) = CALL + STATE;
        transient_load_bytes32(key: u32, to: u32) = CALL + 2 * POINTER + STATE;
        transient_store_bytes32(key: u32, value: u32) = CALL + 2 * POINTER + STATE;
        emit_log(data: u32, length: u32, topics: u32) = CALL + STATE;

        call_contract(callee: u32, data: u32, length: u32, value: u32, gas: u64, returned: u32) -> u32
            = CALL + 3 * POINTER + STATE;
        delegate_call_contract(callee: u32, data: u32, length: u32, gas: u64, returned: u32) -> u32
            = CALL + 3 * POINTER + STATE;
        static_call_contract(callee: u32, data: u32, length: u32, gas: u64, returned: u32) -> u32
            = CALL + 3 * POINTER + STATE;
        create1(code: u32, length: u32, value: u32, created: u32, returned: u32)
            = CALL + 3 * POINTER + STATE;
        create2(code: u32, length: u32, value: u32, salt: u32, created: u32, returned: u32)
            = CALL + 4 * POINTER + STATE;
        read_return_data(to: u32, offset: u32, size: u32) -> u32 = CALL + STATE;
        return_data_size() -> u32 = CALL;

        account_balance(address: u32, to: u32) = CALL + 2 * POINTER + STATE;
        account_codehash(address: u32, to: u32) = CALL + 2 * POINTER + STATE;
        account_code(address: u32, offset: u32, size: u32, to: u32) -> u32 = CALL + STATE;
        account_code_size(address: u32) -> u32 = CALL + STATE;

        block_basefee(to: u32) = CALL + POINTER;
        block_coinbase(to: u32) = CALL + POINTER;
        block_gas_limit() -> u64 = CALL;
        block_number() -> u64 = CALL;
        block_timestamp() -> u64 = CALL;
        chainid() -> u64 = CALL;
        contract_address(to: u32) = CALL + POINTER;
        evm_gas_left() -> u64 = CALL;
        evm_ink_left() -> u64 = CALL;
        msg_reentrant() -> u32 = CALL;
        msg_sender(to: u32) = CALL + POINTER;
        msg_value(to: u32) = CALL + POINTER;
        tx_gas_price(to: u32) = CALL + POINTER;
        tx_ink_price() -> u32 = CALL;
        tx_origin(to: u32) = CALL + POINTER;

        native_keccak256(data: u32, length: u32, to: u32) = 121_800;
        math_div(value: u32, divisor: u32) = CALL + 3 * POINTER + 20_000;
        math_mod(value: u32, modulus: u32) = CALL + 3 * POINTER + 20_000;
        math_pow(value: u32, exponent: u32) = CALL + 3 * POINTER;
        math_add_mod(value: u32, addend: u32, modulus: u32) = CALL + 4 * POINTER + 21_000;
        math_mul_mod(value: u32, factor: u32, modulus: u32) = CALL + 4 * POINTER + 24_100;
    }
    // Only a development chain has these.
    "console" {
        log_txt(text: u32, length: u32) = 0;
        log_i32(value: u32) = 0;
        log_i64(value: u64) = 0;
        log_f32(value: f32) = 0;
        log_f64(value: f64) = 0;
        tee_i32(value: u32) -> u32 = 0;
        tee_i64(value: u64) -> u64 = 0;
        tee_f32(value: f32) -> f32 = 0;
        tee_f64(value: f64) -> f64 = 0;
    }
}
