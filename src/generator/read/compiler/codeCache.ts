import { isAscii } from 'node:buffer';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { Script } from 'node:vm';
import { usesShortcuts } from '../../../support/shortcuts.ts';

let wasFullRun = false;

/** Packages' types take parts of the compiler that the bytecode of a simpler run lacks. */
export function noteFullRun(): void {
  wasFullRun = true;
}

/**
 * Loads a large CommonJS file that holds only ASCII, and keeps V8's bytecode for the next process.
 * Node's own compile cache needs Node 22, and lacks the functions that are compiled on first use.
 */
export function requireCached(file: string): unknown {
  const require = createRequire(file);
  const folder = process.versions.bun ? undefined : privateFolder();
  if (!folder) return require(file);

  // V8 checks its version and flags, but of the source only the length.
  const { version } = require('../package.json');
  const cacheFile = path.join(folder, `${process.version}-${process.arch}-${version}`);
  const fullFile = `${cacheFile}-full`;
  const full = readIntact(fullFile);
  const cachedData = full ?? readIntact(cacheFile);
  const source = readWrapped(file);
  if (!cachedData && !isAscii(source)) return require(file);
  const script = new Script(source.toString('latin1'), { filename: file, cachedData });
  const isUsable = cachedData !== undefined && !script.cachedDataRejected;
  const isFull = full !== undefined;
  process.once('exit', () => {
    if (isUsable && (isFull || !wasFullRun)) return;
    save(script, isFull || wasFullRun ? fullFile : cacheFile);
  });

  const module = { exports: {} };
  script.runInThisContext()(module, module.exports, require, file, path.dirname(file));
  return module.exports;
}

/** The file as a function's text. Joining strings would copy its megabytes once more. */
function readWrapped(file: string): Buffer {
  const [start, end] = ['(function (module, exports, require, __filename, __dirname) {', '\n})'];
  const descriptor = fs.openSync(file, 'r');
  try {
    const { size } = fs.fstatSync(descriptor);
    const bytes = Buffer.allocUnsafe(start.length + size + end.length);
    let at = bytes.write(start);
    for (let read = -1; read !== 0; at += read) {
      read = fs.readSync(descriptor, bytes, at, start.length + size - at, null);
    }
    return bytes.subarray(0, at + bytes.write(end, at));
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Bytecode runs unchecked, so it is kept only where no other user can write. */
function privateFolder(): string | undefined {
  if (process.env.NODE_DISABLE_COMPILE_CACHE || !usesShortcuts()) return undefined;
  const uid = process.getuid?.();
  const folder = path.join(os.tmpdir(), `zerogen-bytecode-${uid ?? 'user'}`);
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = fs.lstatSync(folder);
    const isPrivate = uid === undefined || (stats.uid === uid && (stats.mode & 0o077) === 0);
    return stats.isDirectory() && isPrivate ? folder : undefined;
  } catch {
    return undefined;
  }
}

const DIGEST_BYTES = 20;

function digest(data: Buffer): Buffer {
  return createHash('sha1').update(data).digest();
}

/** V8 would crash on bytecode that a failing disk has damaged. */
function readIntact(cacheFile: string): Buffer | undefined {
  try {
    const stored = fs.readFileSync(cacheFile);
    const data = stored.subarray(0, -DIGEST_BYTES);
    return digest(data).equals(stored.subarray(-DIGEST_BYTES)) ? data : undefined;
  } catch {
    return undefined;
  }
}

function save(script: Script, cacheFile: string): void {
  const temp = `${cacheFile}.${process.pid}`;
  try {
    const data = script.createCachedData();
    fs.writeFileSync(temp, Buffer.concat([data, digest(data)]));
    fs.renameSync(temp, cacheFile);
  } catch {
    fs.rmSync(temp, { force: true });
  }
}
