#!/usr/bin/env bash
# Builds target/debian/rx406_*.deb. It needs cargo-deb and the packages in docs/install.md.
set -euo pipefail
cd "$(dirname "$0")/.."

release=${CARGO_TARGET_DIR:-target}/release
cargo build --locked --release --features audio,soapy
"$release/rx406" help-files "$release/help"
cargo deb --no-build
