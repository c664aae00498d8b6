//! Reads what users bring, in the forms that their tools save it.

pub(crate) mod expiry;
pub(crate) mod file;
pub(crate) mod payer;
pub(crate) mod table;
#[cfg(test)]
mod tests;
pub(crate) mod unicode;
