//! Reads to its end a body that was refused unread.
//!
//! Hyper would close the connection instead. A client that sends everything before it reads would then
//! see a reset in place of the refusal, and one that reuses connections would lose its next request.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::header::EXPECT;
use hyper::body::{Frame, SizeHint};
use tokio::runtime::Handle;
use tokio::time::timeout;

const DISCARD_TIMEOUT: Duration = Duration::from_secs(5);

pub(super) async fn discard_later(request: Request) -> Request {
    let is_on_its_way = !request.headers().contains_key(EXPECT);
    request.map(|body| Body::new(Discarding { body, is_on_its_way }))
}

struct Discarding {
    body: Body,
    /// A client that sent `Expect` holds the body back until it is first read.
    is_on_its_way: bool,
}

impl HttpBody for Discarding {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Self::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        self.is_on_its_way = !matches!(frame, Poll::Ready(None | Some(Err(_))));
        frame
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Discarding {
    fn drop(&mut self) {
        if self.is_on_its_way
            && !self.body.is_end_stream()
            && let Ok(runtime) = Handle::try_current()
        {
            let mut body = std::mem::take(&mut self.body);
            runtime.spawn(timeout(DISCARD_TIMEOUT, async move {
                while let Some(Ok(_)) = poll_fn(|cx| Pin::new(&mut body).poll_frame(cx)).await {}
            }));
        }
    }
}
