import type { ArrayShape, Casing, NumberShape, StringShape } from '../../../model/shape.ts';
import { list, quote } from '../../../support/code.ts';
import { casingTest, regExpCode } from './stringChecks.ts';
import type { Helpers } from './valibotHelpers.ts';

export function stringValidator(shape: StringShape, { use }: Helpers): string {
  const { minLength, maxLength, format, pattern, casing } = shape;
  return pipe('v.string()', [
    minLength !== undefined &&
      (minLength > 1 ? `${use('minChars')}(${minLength})` : `v.minLength(${minLength})`),
    maxLength !== undefined && `${use('maxChars')}(${maxLength})`,
    format !== undefined && (format === 'uuid' ? use('uuid') : `v.${format}()`),
    pattern !== undefined && `v.regex(${regExpCode(pattern)})`,
    casing !== undefined && casingCheck(casing),
  ]);
}

export function numberValidator({ integer, minimum, maximum }: NumberShape): string {
  return pipe('v.number()', [
    integer === true && 'v.integer()',
    minimum !== undefined && `v.minValue(${minimum})`,
    maximum !== undefined && `v.maxValue(${maximum})`,
  ]);
}

export function arrayValidator({ minLength, maxLength }: ArrayShape, element: string): string {
  return pipe(`v.array(${element})`, [
    minLength !== undefined && `v.minLength(${minLength})`,
    maxLength !== undefined && `v.maxLength(${maxLength})`,
  ]);
}

function pipe(schema: string, actions: (string | false)[]): string {
  const present = actions.filter((action) => action !== false);
  return present.length === 0 ? schema : list('v.pipe(', [schema, ...present], ')');
}

function casingCheck(casing: Casing[]): string {
  return list(
    'v.check(',
    [casingTest(casing), quote(`Invalid case: Expected ${casing.at(-1)}`)],
    ')',
  );
}
