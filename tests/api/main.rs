//! Tests of the real binary: the service over HTTP with a real database, and the command line.

#![cfg(all(feature = "server", unix))]

mod support;

mod analyse;
mod analyses;
mod answers;
mod bad_input;
mod batches;
mod cases;
mod compare;
mod convert;
mod corrections;
mod data;
mod durability;
mod events;
mod examples;
mod facts;
mod faults;
mod generate;
mod guard;
mod keys;
mod language;
mod leases;
mod limits;
mod memories;
mod openapi;
mod parallel;
mod plans;
mod preferences;
mod progress;
mod readme;
mod replicas;
mod request_schemas;
mod resources;
mod searches;
mod sessions;
mod sharing;
mod snapshot;
mod solve;
mod sources;
mod stopping;
mod time_limit;
mod upkeep;
