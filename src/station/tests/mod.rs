//! The desk and its log, without threads or sockets.

mod filing;
mod fixture;
mod model;
mod searching;
