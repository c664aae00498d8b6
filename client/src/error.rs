//! The one error type, and the three ways in which a call can fail.

use std::fmt;

/// What a failure says about the question asked. The command line's exit codes follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// A verified no: the name is taken, the key is wrong, the proof is bad.
    Refused = 1,
    /// Wrong usage, or input that cannot be read.
    Usage = 2,
    /// No answer to trust: the node is down, or the directory lies. It is never a no.
    Untrusted = 3,
}

/// A failure. Its text is one line that says what happened and what to do.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(
        kind: ErrorKind,
        cause: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        Self {
            kind,
            cause: Box::new(cause),
        }
    }

    /// Which of the three it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause, if it is a `T`, such as a [`Refusal`](crate::Refusal).
    pub fn cause<T: std::error::Error + 'static>(&self) -> Option<&T> {
        self.cause.downcast_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.cause.fmt(formatter)
    }
}

impl std::error::Error for Error {}

/// Gives a module's error enum its kind, so that `?` converts it.
macro_rules! classify {
    ($kind:ident: $($cause:ty),+) => {$(
        impl From<$cause> for $crate::error::Error {
            fn from(cause: $cause) -> Self {
                Self::new($crate::error::ErrorKind::$kind, cause)
            }
        }
    )+};
}
pub(crate) use classify;

classify!(Usage:
    crate::input::expiry::ExpiryError,
    crate::input::payer::PayerError,
    crate::input::table::TableError,
    crate::keys::FileError,
    crate::keys::KeyError,
    crate::name::NameError
);
classify!(Untrusted: stylus_pki_testnode::Error);
