import fs from 'node:fs';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import ts from 'typescript-5';
import { beforeAll, expect, test } from 'vitest';
import { installed, repository } from '../support/app.ts';

const ZEROS_OWN = 'Zero and zero-cache';

const page = fs.readFileSync(path.join(repository, 'docs/troubleshooting.md'), 'utf8');

/** A message is a heading of the third level, or code that fills the first cell of a row. */
const sections = page.split(/^## /m).map((text) => ({
  title: text.split('\n')[0],
  messages: [...text.matchAll(/^### (.+)|^\| `([^`]+)` +\|/gm)].map(([, heading, cell]) =>
    (heading ?? cell).replace(/\\(.)/g, '$1'),
  ),
}));

const readAll = (pattern: string, cwd: string) =>
  globSync(pattern, { cwd, absolute: true }).map((file) => fs.readFileSync(file, 'utf8'));

/** The text of a file's strings in their order, so that a comment does not count. */
function stringsOf(source: string) {
  let text = '';
  (function visit(node: ts.Node) {
    if (ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node)) text += node.text;
    ts.forEachChild(node, visit);
  })(ts.createSourceFile('source.ts', source, ts.ScriptTarget.Latest));
  return text;
}

/** Each part between the `…` is there, whole or as two phrases that the code puts together. */
function says(text: string, message: string) {
  return message.split('…').every((part) => {
    const words = part.trim().split(' ');
    const has = (phrase: string[]) => text.includes(phrase.join(' '));
    const isCutAt = (at: number) => at > 1 && at < words.length - 1 && has(words.slice(0, at));
    return has(words) || words.some((_, at) => isCutAt(at) && has(words.slice(at)));
  });
}

let ours: string[];
beforeAll(() => void (ours = readAll('src/**/*.ts', repository).map(stringsOf)));

test.for(sections.filter(({ messages }) => messages.length > 0))(
  'the messages under $title are still given',
  ({ title, messages }) => {
    const texts = title === ZEROS_OWN ? readAll('out/**/*.js', installed('@rocicorp/zero')) : ours;
    expect(messages.filter((message) => !texts.some((text) => says(text, message)))).toEqual([]);
  },
);

test('a message that was reworded, or is only in a comment, is not found', () => {
  const text = stringsOf('// It is gone\nfail(`The table ${name} is missing ` + "for good.");');
  expect(says(text, 'The table … is missing for good')).toBe(true);
  expect(says(text, 'The table … is absent for good')).toBe(false);
  expect(says(text, 'It is gone')).toBe(false);
  expect(sections.flatMap(({ messages }) => messages)).toContain('there is no grant for it');
});
