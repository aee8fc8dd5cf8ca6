import { dependsOn, type PackageJson } from './packageJson.ts';

const NODE_IMPORTS = [
  "import assert from 'node:assert/strict';",
  "import fs from 'node:fs';",
  "import { after, test } from 'node:test';",
];

/** What differs in the test that `init` writes, between Vitest and Node's own runner. */
export function runnerValues(packageJson: PackageJson): Record<string, string> {
  if (dependsOn(packageJson, 'vitest')) {
    return {
      runnerImports: "import { afterAll, expect, test } from 'vitest';",
      after: 'afterAll',
      compareReport: [
        '// Commit this file. If a change is meant, run Vitest with -u, and review the diff.',
        "await expect(report).toMatchFileSnapshot('./access.txt');",
      ].join('\n  '),
    };
  }
  const imports = dependsOn(packageJson, '@types/node')
    ? ['/// <reference types="node" />', ...NODE_IMPORTS]
    : NODE_IMPORTS.map((line) => `// @ts-ignore Its types are in @types/node.\n${line}`);
  return {
    runnerImports: imports.join('\n'),
    after: 'after',
    // Node's own snapshots need Node 22.
    compareReport: [
      '// Commit this file. If a change is meant, delete it, run the test, and review the diff.',
      "const file = 'tests/access.txt';",
      'if (!fs.existsSync(file)) fs.writeFileSync(file, report);',
      String.raw`assert.equal(report, fs.readFileSync(file, 'utf8').replace(/\r/g, ''));`,
    ].join('\n  '),
  };
}
