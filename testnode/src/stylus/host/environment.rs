//! Host calls for a program's input, output and surroundings.

use std::fmt::Display;

use alloy::primitives::U256;

use super::{Host, Outcome, Stop, table::CALL, write_ink};
use crate::arbos::Param;

impl Host<'_> {
    pub fn read_args(&mut self, to: u32) -> Outcome {
        self.frame.pay_ink(write_ink(self.frame.input.len()))?;
        self.write(to, self.frame.input.clone())
    }

    pub fn write_result(&mut self, data: u32, length: u32) -> Outcome {
        self.frame.output = self.take_bytes(data, length)?;
        Ok(())
    }

    pub fn exit_early(&mut self, status: u32) -> Outcome {
        Err(Stop::Exit(status))
    }

    pub fn pay_for_memory_grow(&mut self, pages: u32) -> Outcome {
        // Nitro reads only the low 16 bits. Growth by more than they hold fails anyway.
        let pages = pages as u16;
        if pages == 0 {
            return self.frame.pay_ink(CALL);
        }
        let context = &mut self.frame.context;
        let (free_pages, page_gas) = (Param::FreePages.get(context), Param::PageGas.get(context));
        let before = context.chain.pages;
        context.chain.pages = before.plus(pages);
        self.frame
            .pay_gas(before.gas_for(pages, free_pages, page_gas))
    }

    pub fn block_basefee(&mut self, to: u32) -> Outcome {
        self.write_word(to, U256::from(self.frame.context.block.basefee))
    }

    pub fn block_coinbase(&mut self, to: u32) -> Outcome {
        self.write(to, self.frame.context.block.beneficiary)
    }

    pub fn block_gas_limit(&mut self) -> Outcome<u64> {
        Ok(self.frame.context.block.gas_limit)
    }

    pub fn block_number(&mut self) -> Outcome<u64> {
        Ok(self.frame.context.block.number.to())
    }

    pub fn block_timestamp(&mut self) -> Outcome<u64> {
        Ok(self.frame.context.block.timestamp.to())
    }

    pub fn chainid(&mut self) -> Outcome<u64> {
        Ok(self.frame.context.cfg.chain_id)
    }

    pub fn contract_address(&mut self, to: u32) -> Outcome {
        self.write(to, self.frame.call.target_address)
    }

    pub fn evm_gas_left(&mut self) -> Outcome<u64> {
        Ok(self.frame.gas_left())
    }

    pub fn evm_ink_left(&mut self) -> Outcome<u64> {
        Ok(self.frame.ink as u64)
    }

    pub fn msg_reentrant(&mut self) -> Outcome<u32> {
        let open = self.frame.context.chain.open_contracts.iter();
        let entries = open.filter(|address| **address == self.frame.call.target_address);
        Ok((entries.count() > 1).into())
    }

    pub fn msg_sender(&mut self, to: u32) -> Outcome {
        self.write(to, self.frame.call.caller)
    }

    pub fn msg_value(&mut self, to: u32) -> Outcome {
        self.write_word(to, self.frame.call.call_value())
    }

    pub fn tx_gas_price(&mut self, to: u32) -> Outcome {
        self.write_word(to, U256::from(self.frame.context.chain.offered_price))
    }

    pub fn tx_ink_price(&mut self) -> Outcome<u32> {
        Ok(self.frame.ink_price as u32)
    }

    pub fn tx_origin(&mut self, to: u32) -> Outcome {
        self.write(to, self.frame.context.tx.caller)
    }

    pub fn log_txt(&mut self, text: u32, length: u32) -> Outcome {
        self.say(String::from_utf8_lossy(self.read(text, length)?));
        Ok(())
    }

    fn say(&self, message: impl Display) {
        tracing::info!(program = %self.frame.call.bytecode_address, "{message}");
    }
}

macro_rules! console_numbers {
    ($($log:ident, $tee:ident: $type:ty;)*) => {
        impl Host<'_> {$(
            pub fn $log(&mut self, value: $type) -> Outcome {
                self.$tee(value).map(drop)
            }

            pub fn $tee(&mut self, value: $type) -> Outcome<$type> {
                self.say(value);
                Ok(value)
            }
        )*}
    };
}

console_numbers! {
    log_i32, tee_i32: u32;
    log_i64, tee_i64: u64;
    log_f32, tee_f32: f32;
    log_f64, tee_f64: f64;
}
