//! Reads a memory's lessons, and keeps those of the memories used last.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashlink::LruCache;
use uuid::Uuid;

use crate::model::Memory;
use crate::model::memory::Lesson;
use crate::service::{Outcome, Service};

const MEMORIES_CACHED: usize = 8;
/// Lessons that have dropped out of a memory are erased once there are so many.
const SURPLUS: usize = 16;

type Lessons = Arc<HashMap<Uuid, Arc<Lesson>>>;

pub struct LessonCache(Mutex<LruCache<Uuid, Lessons>>);

impl Default for LessonCache {
    fn default() -> Self {
        Self(Mutex::new(LruCache::new(MEMORIES_CACHED)))
    }
}

impl LessonCache {
    pub(super) fn by_memory(&self) -> MutexGuard<'_, LruCache<Uuid, Lessons>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Service {
    /// The ids of the lessons that fit in a memory, newest first. It erases the others, a few at a time.
    pub(super) async fn held_lessons(&self, memory: Uuid) -> Outcome<Vec<Uuid>> {
        let (labels, mut cases, mut size) = (self.store.lesson_labels(memory).await?, 0, 0);
        let held = labels.iter().take_while(|label| {
            (cases, size) = (cases + label.cases, size + label.size);
            Memory::can_hold(cases, size)
        });
        let held: Vec<_> = held.map(|label| label.id).collect();
        if labels.len() >= held.len() + SURPLUS {
            self.store.trim_memory(memory, labels[held.len()].id).await?;
        }
        Ok(held)
    }

    /// What a memory holds now. One that has been erased is empty.
    pub(in crate::service) async fn load_memory(&self, memory: Uuid) -> Outcome<Memory> {
        let held = self.held_lessons(memory).await?;
        let cached = self.lessons.by_memory().get(&memory).cloned().unwrap_or_default();
        let mut read = HashMap::new();
        if let Some(oldest) = held.iter().rfind(|id| !cached.contains_key(id)) {
            let mut texts = self.store.lessons_from(memory, *oldest).await?;
            texts.retain(|(id, _)| !cached.contains_key(id));
            let parse = |(id, text): (Uuid, String)| Ok((id, serde_json::from_str(&text)?));
            // The caller may hold a processor already, so waiting for another could be for ever.
            read = tokio::task::spawn_blocking(move || {
                texts.into_iter().map(parse).collect::<Outcome<_>>()
            })
            .await??;
        }
        let lessons = held
            .iter()
            .rev()
            .filter_map(|id| Some((*id, Arc::clone(cached.get(id).or(read.get(id))?))));
        let lessons: Vec<_> = lessons.collect();
        self.lessons.by_memory().insert(memory, Arc::new(lessons.iter().cloned().collect()));
        Ok(lessons.into_iter().map(|(_, lesson)| lesson).collect::<Vec<_>>().into())
    }
}
