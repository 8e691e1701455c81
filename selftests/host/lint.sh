#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: musl-tools perl shellcheck sparse
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

ok "checkpatch" "$TOP/scripts/lint" style width
ok "shellcheck" "$TOP/scripts/lint" shell
ok "sparse and W=1 on the module" "$TOP/scripts/lint" module
ok "-Wall -Wextra -Werror on the tools" "$TOP/scripts/lint" tools
ok "the tools compile against musl" "$TOP/scripts/lint" musl
finish
