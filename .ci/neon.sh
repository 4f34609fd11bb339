#!/usr/bin/env bash
# Runs the kernels' tests on NEON under emulation, which shows that they are right and not how fast
# they are. It needs Debian 12, and unpacks a cross compiler into target/neon and nowhere else.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
root=$project/target/neon
mkdir -p "$root"/{lists/partial,debs,crate}

if [[ ! -x $root/usr/bin/rustc ]]; then
    apt=(apt-get -qq -o APT::Architectures::=amd64 -o APT::Architectures::=arm64
        -o Dir::State::lists="$root/lists" -o Dir::Cache="$root/lists" -o APT::Sandbox::User="$(id -un)")
    "${apt[@]}" update
    wanted=$("${apt[@]}" -s --no-install-recommends install rustc-web gcc-aarch64-linux-gnu \
        libc6-dev-arm64-cross qemu-user | awk '$1 == "Inst" { print $2 }')
    # shellcheck disable=SC2086
    (cd "$root/debs" && "${apt[@]}" download $wanted libstd-rust-web-dev:arm64)
    for deb in "$root"/debs/*.deb; do dpkg-deb -x "$deb" "$root"; done
fi

# The kernels alone, as a crate of their own: they import nothing else of the project.
cd "$root/crate"
cp "$project/Cargo.lock" .
{
    printf '[package]\nname = "dsp"\nedition = "2024"\n[lib]\npath = "lib.rs"\n'
    printf '[workspace]\n[profile.dev]\nopt-level = 1\ndebug = false\n[dependencies]\n'
    grep -E '^(bytemuck|fastrand|fearless_simd[a-z_]*|num-complex|rustfft) = ' "$project/Cargo.toml" |
        sed 's/, optional = true//'
} >Cargo.toml
printf '#![allow(unused)]\n#[path = "%s/src/dsp/mod.rs"]\nmod dsp;\n' "$project" >lib.rs
export LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu:$root/usr/lib PATH=$root/usr/bin:$PATH
export RUSTC=$root/usr/bin/rustc RUSTFLAGS="--sysroot $root/usr -C link-arg=--sysroot=$root"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L $root/usr/aarch64-linux-gnu"
cargo test --lib --target aarch64-unknown-linux-gnu --target-dir ../build
