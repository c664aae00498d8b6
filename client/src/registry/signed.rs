//! A signed request on its way to the chain, and its file.

use alloy::primitives::{Address, B256, FixedBytes};
use serde::{Deserialize, Serialize};
use stylus_pki_core::compact::registry::Context;
use stylus_pki_core::{Action, Authority, Change, Domain, Error, PublicKey, Request, Signature};

use super::Refusal;
use super::source::Observed;
use crate::document::Document;
use crate::host::Native;
use crate::keys::PrivateKey;
use crate::name::Name;
use crate::scheme::{Scheme, Standing};

/// It carries the name, so that a registrar sees what it co-signs. The id comes from the name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "RequestFile", into = "RequestFile")]
pub(crate) struct SignedRequest {
    pub name: Name,
    pub domain: Domain,
    pub nonce: u64,
    pub request: Request,
}

impl Document for SignedRequest {
    const FORMAT: &'static str = "stylus-pki-request";
    const VERSION: u64 = 1;
}

/// What forbids `change` whoever signs it, in the user's terms. Otherwise the key that must sign.
pub(super) fn required_signer(
    name: &Name,
    change: &Change,
    standing: &Standing,
) -> Result<Option<PublicKey>, Refusal> {
    let registrar = standing.registrar.map(|registrar| registrar.key);
    standing
        .record
        .signer_for(change, registrar.as_ref())
        .map_err(|error| {
            let refusal = match (error, change.by, change.action) {
                (Error::NameTaken, ..) => Refusal::Taken,
                (Error::NotRegistered, ..) => Refusal::NotRegistered,
                (_, Authority::Holder, Action::Register) => Refusal::Reserved,
                (_, Authority::Holder, _) => Refusal::RecoveryFixed,
                _ => Refusal::WrongKey,
            };
            refusal(name.clone())
        })
}

impl SignedRequest {
    /// What every party signs. It also tells one request from another.
    pub fn digest(&self) -> B256 {
        self.request.digest(&self.domain, self.nonce).into()
    }

    /// Adds the registrar's signature, if this is a registration.
    pub fn cosign(&mut self, registrar: &PrivateKey) {
        if self.request.change.action == Action::Register {
            self.request.registrar_signature = Some(registrar.sign_digest(&self.digest()));
        }
    }

    /// Makes the contract's own checks, so that no gas is spent on a bad request. Gives the request to send.
    pub fn check(
        &self,
        scheme: &dyn Scheme,
        domain: &Domain,
        observed: &Observed,
    ) -> Result<Request, Refusal> {
        let Self {
            name,
            nonce,
            mut request,
            ..
        } = self.clone();
        let (change, Standing { record, registrar }) = (request.change, observed.standing);
        if self.domain != *domain {
            return Err(Refusal::OtherRegistry(name));
        }
        if !scheme.traits().terms && change != Change::plain(change.id, change.action, change.key) {
            return Err(Refusal::Invalid(name, Error::MalformedRequest));
        }
        let signer = required_signer(&name, &change, &observed.standing)?;
        if nonce != scheme.nonce(&observed.state, &record, change.by) {
            return Err(Refusal::Outdated(name));
        }
        if request.signer != signer {
            return Err(Refusal::WrongKey(name));
        }

        let context = Context {
            host: &Native,
            domain: *domain,
            now: observed.block.now(),
        };
        context
            .check(&request, nonce, None)
            .map_err(|error| Refusal::Invalid(name.clone(), error))?;
        request.registrar_signature = match registrar.filter(|_| change.action == Action::Register)
        {
            Some(registrar) => {
                let is_valid = |signature: &Signature| {
                    stylus_pki_core::Signatures::verify(
                        &Native,
                        &registrar.key,
                        &self.digest(),
                        signature,
                    )
                };
                Some(
                    request
                        .registrar_signature
                        .filter(is_valid)
                        .ok_or(Refusal::NeedsRegistrar(name))?,
                )
            }
            None => None,
        };
        Ok(request)
    }
}

/// For fuzzers: a request file as it would be written again, and whether its own keys signed it.
pub fn fuzz_request_file(text: &str) -> crate::Result<(String, bool)> {
    let signed = SignedRequest::parse(text, "the input")?;
    let request = &signed.request;
    let is_signed = request.signer.or(request.change.key).is_some()
        && (request.check_signatures(&Native, &signed.domain, signed.nonce, None)).is_ok();
    Ok((signed.to_text(), is_signed))
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Action", rename_all = "lowercase")]
pub(crate) enum ActionName {
    Register,
    Rotate,
    Revoke,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Authority", rename_all = "lowercase")]
pub(crate) enum AuthorityName {
    Holder,
    Recovery,
    Registrar,
}

/// A key is x then y, and a signature r then s.
type Pair = Option<FixedBytes<64>>;

#[derive(Serialize, Deserialize)]
struct RequestFile {
    name: Name,
    chain_id: u64,
    contract: Address,
    #[serde(with = "ActionName")]
    action: Action,
    #[serde(with = "AuthorityName")]
    by: Authority,
    nonce: u64,
    key: Pair,
    expires: Option<u64>,
    recovery: Pair,
    signer: Pair,
    signer_signature: Pair,
    key_signature: Pair,
    registrar_signature: Pair,
}

#[derive(Debug, thiserror::Error)]
#[error("its keys, terms and signatures do not fit its action")]
struct Misshapen;

impl TryFrom<RequestFile> for SignedRequest {
    type Error = Misshapen;

    fn try_from(file: RequestFile) -> Result<Self, Misshapen> {
        let has_key = file.action != Action::Revoke;
        let is_well_formed = file.key.is_some() == has_key
            && file.key_signature.is_some() == has_key
            && file.signer.is_some() == file.signer_signature.is_some()
            && (has_key || (file.expires.is_none() && file.recovery.is_none()));
        let key = |pair: Pair| pair.map(|pair| PublicKey(pair.0));
        let signature = |pair: Pair| pair.map(|pair| Signature(pair.0));
        let request = Request {
            change: Change {
                id: file.name.id(),
                action: file.action,
                by: file.by,
                key: key(file.key),
                expires: file.expires,
                recovery: key(file.recovery),
            },
            signer: key(file.signer),
            signer_signature: signature(file.signer_signature),
            key_signature: signature(file.key_signature),
            registrar_signature: signature(file.registrar_signature),
        };
        let domain = Domain {
            chain_id: file.chain_id,
            contract: file.contract.into(),
        };
        is_well_formed
            .then_some(Self {
                name: file.name,
                domain,
                nonce: file.nonce,
                request,
            })
            .ok_or(Misshapen)
    }
}

impl From<SignedRequest> for RequestFile {
    fn from(
        SignedRequest {
            name,
            domain,
            nonce,
            request,
        }: SignedRequest,
    ) -> Self {
        let key = |key: Option<PublicKey>| key.map(|key| key.0.into());
        let signature =
            |signature: Option<Signature>| signature.map(|signature| signature.0.into());
        Self {
            name,
            chain_id: domain.chain_id,
            contract: domain.contract.into(),
            action: request.change.action,
            by: request.change.by,
            nonce,
            key: key(request.change.key),
            expires: request.change.expires,
            recovery: key(request.change.recovery),
            signer: key(request.signer),
            signer_signature: signature(request.signer_signature),
            key_signature: signature(request.key_signature),
            registrar_signature: signature(request.registrar_signature),
        }
    }
}
