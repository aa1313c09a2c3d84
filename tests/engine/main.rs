//! The engine through the library's front door.

mod cases;
mod driver;
mod expressions;
mod facts;
mod large;
mod optimality;
mod oracle;
mod planted;
mod properties;
mod random;
mod scale;
mod thrift;
mod validation;
