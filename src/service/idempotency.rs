//! Makes a creating request safe to repeat.
//!
//! The receipt is committed with the request's effect, so either both survive a crash or neither.

use uuid::Uuid;

use super::access::digest;
use super::claims::Claim;
use super::scheduler::Lane;
use super::{Document, Outcome, Service, ServiceError};
use crate::store::Receipt;

pub(super) enum Attempt {
    First(FirstAttempt),
    /// The request took effect before. This is the session or analysis that it returned.
    Repeat(Uuid),
}

pub(super) struct FirstAttempt {
    pub(super) document: Document,
    /// To be committed with the effect. `None` if the request has no key.
    pub(super) receipt: Option<Receipt>,
    /// To be held until then.
    pub(super) claim: Option<Claim<(String, String)>>,
}

impl Service {
    pub(super) async fn begin_attempt(
        &self,
        scope: String,
        key: Option<String>,
        document: Document,
    ) -> Outcome<Attempt> {
        let Some(key) = key else {
            return Ok(Attempt::First(FirstAttempt { document, receipt: None, claim: None }));
        };
        let claim = self.keys_in_use.claim((scope.clone(), key.clone()), ());
        let processor = self.processors.reserve(Lane::Commands).await?;
        let (fingerprint, document) =
            processor.run(move || (fingerprint(&document), document)).await?;
        let receipt = Receipt { scope, key, fingerprint };

        match self.store.earlier_use(&receipt).await? {
            Some((earlier, _)) if earlier != receipt.fingerprint => Err(ServiceError::KeyReused),
            Some((_, id)) => Ok(Attempt::Repeat(id)),
            None if claim.is_none() => Err(ServiceError::KeyInUse),
            None => Ok(Attempt::First(FirstAttempt { document, receipt: Some(receipt), claim })),
        }
    }
}

/// Taken of the parsed body, so that layout and encoding make no difference.
fn fingerprint(document: &Document) -> String {
    digest(&document.json().to_string())
}

/// Another server may have committed the same key since it was looked up. Trying again finds that.
pub(super) fn if_key_was_taken(error: ServiceError) -> ServiceError {
    match error {
        ServiceError::Store(error) if error.is_duplicate() => ServiceError::KeyInUse,
        other => other,
    }
}
