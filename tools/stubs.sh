#!/bin/sh
# Generates the protobuf stubs into the source root given, by default shared/.
set -eu
root=${1:-shared}
rm -rf "$root/lotwise/v1"
mkdir -p "$root/lotwise/v1"
echo '"""Generated from proto/ by `make stubs`."""' > "$root/lotwise/v1/__init__.py"
python -m grpc_tools.protoc -I proto --python_out="$root" --mypy_out=quiet:"$root" proto/lotwise/v1/*.proto
python -m grpc_tools.protoc -I proto --grpc_python_out="$root" --mypy_grpc_out=quiet:"$root" \
    $(grep -l '^service ' proto/lotwise/v1/*.proto)
