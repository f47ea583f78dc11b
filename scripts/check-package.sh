#!/usr/bin/env bash
# Installs the packed tarball, and the last commit by its git URL, each into an empty project, and uses them there.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cd "$root"
tarball="$scratch/$(npm pack --silent --pack-destination "$scratch")"
npx publint run --strict "$tarball"

for source in "$tarball" "git+file://$root"; do
  cd "$(mktemp -d "$scratch/project.XXXX")"
  echo '{ "type": "module", "private": true }' > package.json
  npm install --silent "$source"
  npx --no taylor-dae solve node_modules/taylor-dae/examples/pendulum.dae --format json > pendulum.json
  echo 'export { pade as default } from "taylor-dae";' > own.mjs
  npx --no taylor-dae solve node_modules/taylor-dae/examples/swing.dae --method ./own.mjs --plot own.svg > own.txt
  npx --no taylor-dae compare node_modules/taylor-dae/examples/swing.dae --tol 1e-6 --plot work.svg > work.txt
  npx --no taylor-dae sweep node_modules/taylor-dae/examples/pendulum.dae --grid g=1,2 > sweep.txt
  npx --no taylor-dae play node_modules/taylor-dae/examples/swing.dae --out site
  test -s site/index.html
  test ! -e node_modules/katex
  cp "$root/test/package/consumer.ts" .
  for page in library sweeps own-methods plots; do sed -n '/^```ts$/,/^```$/{/^```/!p}' "$root/docs/$page.md" > "$page.ts"; done
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 --resolveJsonModule --outDir out \
    --typeRoots "$root/node_modules/@types" --types node consumer.ts library.ts sweeps.ts own-methods.ts plots.ts
  node out/consumer.js
  node out/own-methods.js
  node out/plots.js
done
