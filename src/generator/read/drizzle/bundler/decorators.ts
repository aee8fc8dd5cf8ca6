import type { OnLoadResult, PluginBuild, TransformFailure } from 'esbuild';
import type { Tsconfigs } from './tsconfigs.ts';

const MAY_HAVE_DECORATOR = /(^|[(,{;])\s*@[\w$(]/m;
const ON_PARAMETER = /[(,]\s*@[\w$]/;

/**
 * Compiles a file's legacy decorators ahead of bundling, since esbuild may not have seen the
 * tsconfig that turns them on. Undefined for a file that needs none of this.
 */
export async function compileDecorators(
  source: { file: string; code: string; loader: 'ts' | 'tsx' },
  tsconfigs: Tsconfigs,
  { esbuild }: PluginBuild,
): Promise<OnLoadResult | undefined> {
  if (!MAY_HAVE_DECORATOR.test(source.code)) return undefined;
  // Only the legacy kind goes on a parameter, and drizzle-kit applies the project's tsconfig.
  const configs = tsconfigs
    .of(source.file)
    .slice(0, ON_PARAMETER.test(source.code) ? undefined : 1);
  const options = configs.find((config) => config.options.experimentalDecorators)?.options;
  if (!options) return undefined;
  const { target, useDefineForClassFields, verbatimModuleSyntax } = options;
  const compilerOptions = { target, useDefineForClassFields, verbatimModuleSyntax };
  try {
    const { code } = await esbuild.transform(source.code, {
      loader: source.loader,
      sourcefile: source.file,
      sourcemap: 'inline',
      tsconfigRaw: JSON.stringify({
        compilerOptions: { ...compilerOptions, experimentalDecorators: true },
      }),
    });
    return { contents: code, loader: 'js' };
  } catch (failure) {
    const { errors } = failure as Partial<TransformFailure>;
    if (!errors) throw failure;
    return { errors };
  }
}
