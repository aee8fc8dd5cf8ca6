# Only pnpm reads this file. These packages may run their install scripts, and others are skipped.
allowBuilds:
  '@rocicorp/zero-sqlite3': true
  esbuild: true
  node: true
  protobufjs: false
strictDepBuilds: false
