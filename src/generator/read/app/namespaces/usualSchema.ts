import path from 'node:path';
import type { SchemaExport } from '../../../../model/app.ts';
import { dataFile } from '../../../../model/generatedFiles.ts';
import type { Options } from '../../../config/options.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { absolutePath } from '../../../../support/paths.ts';
import { isFile, oversizeError, readSourceText } from '../../../../support/sourceText.ts';

const EXPORTS_SCHEMA = /^export\s+const\s+schema\b[^=]*=\s*(?:createSchema\b|\{)/m;

/** The app's Zero schema, when it is in a file where apps and generators usually put it. */
export function schemaInUsualPlace(options: Options, log: ReadLog): SchemaExport | undefined {
  const { root, tool, dataDir = '.' } = options;
  const places = [
    // Under `zerogen`, that file is this run's to write or to remove.
    ...(tool === 'zerogen' ? [] : [dataFile(options, 'schema.ts')]),
    path.posix.join(dataDir, 'schema.ts'),
    path.posix.join(dataDir, '../zero/schema.ts'),
    'zero-schema.gen.ts',
  ];
  const file = places.find((place) => {
    const absolute = absolutePath(root, place);
    log.files.add(absolute);
    if (!isFile(absolute) || oversizeError(root, absolute)) return false;
    return EXPORTS_SCHEMA.test(readSourceText(absolute));
  });
  return file === undefined ? undefined : { file, name: 'schema' };
}
