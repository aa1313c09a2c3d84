//! Reads a data file for a front end, as `--data` does on the command line.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::extract::{Params, receive};
use super::{Reply, Routes};
use crate::service::Service;
use crate::tables::{Options, Reading};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(read_data))
}

/// The bytes of a JSON file, a CSV file or an XLSX workbook.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
struct DataFile(#[expect(dead_code, reason = "it only describes the body")] Vec<u8>);

/// Read a data file
///
/// A CSV file becomes the list called `name`, and a workbook gives a list for each sheet. The
/// content says which kind of file it is. Nothing is stored.
#[utoipa::path(
    post, path = "/v1/data", tag = "problems",
    params(Options),
    request_body(content = inline(DataFile), content_type = "application/octet-stream"),
    responses((status = 200, description = "What the file holds", body = Reading)),
)]
async fn read_data(
    State(service): State<Arc<Service>>,
    Params(options): Params<Options>,
    body: Body,
) -> Reply<impl IntoResponse> {
    let reading = receive(body, &service).await?.finish_as_data(options).await?;
    Ok(([(CONTENT_TYPE, "application/json")], reading))
}
