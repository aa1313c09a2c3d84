//! Data files as people have them, and outputs as files. There is no I/O: bytes go in or come out.

mod formula;
mod read;
mod write;

pub use read::{CsvOptions, Guide, Options, Reading, read, read_history, unpacked_bytes};
pub use write::{Format, OutputRows, Stamp};
