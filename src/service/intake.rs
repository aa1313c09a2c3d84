//! Request bodies on their way in, and the bound on the memory that they take together.

use std::sync::Arc;

use serde_json::Value as Json;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::scheduler::Lane;
use super::{Outcome, Service, ServiceError};
use crate::model::limits::BODY_DEPTH;
use crate::model::mistake::pointer_step;
use crate::model::{Invalid, read_json};
use crate::tables::{self, Guide};

/// This much of each body is not counted, so that answers get through while problems queue.
const SMALL_BODY: usize = 16 << 10;
const LARGEST_BODIES_AT_ONCE: usize = 2;
/// A workbook counts as this many times smaller than its XML, which is wordier than JSON.
const XML_OVERHEAD: usize = 4;
/// The parser gives an object a meaning of its own when such a key comes first.
const RESERVED_KEY_PREFIX: &str = "$serde_json::private::";

pub(super) struct Intake {
    /// One permit a byte.
    room: Arc<Semaphore>,
    max_body_bytes: usize,
}

impl Intake {
    pub(super) fn new(max_body_bytes: usize) -> Self {
        Self {
            room: Arc::new(Semaphore::new(max_body_bytes * LARGEST_BODIES_AT_ONCE)),
            max_body_bytes,
        }
    }
}

/// A body that is still arriving.
pub struct Upload<'a> {
    service: &'a Service,
    bytes: Vec<u8>,
    reservation: Option<OwnedSemaphorePermit>,
}

/// A body that is JSON. It counts towards the bound until it is dropped.
pub struct Document {
    json: Json,
    _reservation: Option<OwnedSemaphorePermit>,
}

impl Document {
    pub fn json(&self) -> &Json {
        &self.json
    }
}

impl Service {
    /// A body that some transport has parsed already, under the same limits.
    pub async fn document(&self, json: &Json) -> Outcome<Document> {
        let mut upload = self.upload(0)?;
        upload.push(json.to_string().as_bytes())?;
        upload.finish().await
    }

    /// Starts taking in a body of at least `announced` bytes.
    pub fn upload(&self, announced: u64) -> Outcome<Upload<'_>> {
        let limit = self.intake.max_body_bytes;
        if announced > limit as u64 {
            return Err(ServiceError::BodyTooLarge { limit });
        }
        Ok(Upload { service: self, bytes: Vec::new(), reservation: None })
    }
}

impl Upload<'_> {
    pub fn push(&mut self, chunk: &[u8]) -> Outcome<()> {
        let intake = &self.service.intake;
        let (length, limit) = (self.bytes.len() + chunk.len(), intake.max_body_bytes);
        if length > limit {
            return Err(ServiceError::BodyTooLarge { limit });
        }
        if length > SMALL_BODY {
            let more = reserve(&intake.room, chunk.len())?;
            match &mut self.reservation {
                Some(reservation) => reservation.merge(more),
                None => self.reservation = Some(more),
            }
        }
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }

    pub async fn finish(self) -> Outcome<Document> {
        let Self { service, bytes, reservation } = self;
        let is_small = reservation.is_none();
        let parse = move || {
            let json = read_json(&bytes)?;
            check_storable(&json, BODY_DEPTH)?;
            Ok(Document { json, _reservation: reservation })
        };
        if is_small {
            return parse();
        }
        service.processors.reserve(Lane::Background).await?.run(parse).await?
    }

    /// Reads the body as a data file, and gives a [`tables::Reading`] as JSON.
    pub async fn finish_as_data(self, options: tables::Options) -> Outcome<Vec<u8>> {
        self.finish_as_file(move |bytes| {
            Ok(serde_json::to_vec(&tables::read(bytes, &options, &Guide::default())?)?)
        })
        .await
    }

    /// Even a small file can hold many cells, so it is read off the async threads.
    pub(super) async fn finish_as_file<T: Send + 'static>(
        self,
        read: impl FnOnce(&[u8]) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let Self { service, bytes, reservation } = self;
        let (room, limit) = (service.intake.room.clone(), service.intake.max_body_bytes);
        let read = move || {
            let weight = (tables::unpacked_bytes(&bytes) / XML_OVERHEAD).min(limit);
            let unpacking = reserve(&room, weight.saturating_sub(bytes.len().max(SMALL_BODY)))?;
            let _held = (reservation, unpacking);
            read(&bytes)
        };
        service.processors.reserve(Lane::Background).await?.run(read).await?
    }
}

fn reserve(room: &Arc<Semaphore>, bytes: usize) -> Outcome<OwnedSemaphorePermit> {
    let permit = room.clone().try_acquire_many_owned(u32::try_from(bytes).unwrap_or(u32::MAX));
    permit.map_err(|_| ServiceError::Busy("too many large bodies are being read"))
}

/// Refuses what could be stored but not read back.
fn check_storable(json: &Json, depth_left: usize) -> Result<(), Invalid> {
    match json {
        Json::Array(_) | Json::Object(_) if depth_left == 0 => Err(Invalid {
            too_large: true,
            ..Invalid::at("", format!("lists and objects may nest at most {BODY_DEPTH} deep"))
        }),
        Json::Array(items) => items.iter().enumerate().try_for_each(|(index, item)| {
            check_storable(item, depth_left - 1).map_err(|found| found.under(&format!("/{index}")))
        }),
        Json::Object(fields) => fields.iter().try_for_each(|(key, field)| {
            if key.starts_with(RESERVED_KEY_PREFIX) {
                return Err(Invalid::at(pointer_step(key), "this key is reserved"));
            }
            check_storable(field, depth_left - 1).map_err(|found| found.under(&pointer_step(key)))
        }),
        _ => Ok(()),
    }
}
