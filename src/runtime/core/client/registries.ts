import type {
  AnyMutatorRegistry,
  CustomQuery,
  Mutator,
  Query,
  Schema as ZeroSchema,
  Zero,
} from '@rocicorp/zero';
import { type ClientOptions, createClient } from './client.ts';
import type {
  GenericModels,
  GroupedQueries,
  MutationArguments,
  MutationsOf,
  NativeOptions,
} from '../base/types.ts';
import type { RefreshAuth } from '../../zero/reconnect.ts';
import { supervise } from '../../zero/supervise.ts';
import type { Untyped } from '../../zero/untyped.ts';

/** A query function in the form that Zero runs by name. */
export type RegisteredQuery<Fn, S extends ZeroSchema> = Fn extends (
  ...args: infer Args
) => Query<infer Table, Untyped, infer Row>
  ? ((...args: Args) => QueryRequestOf<Table, S, Row>) & { readonly queryName: string }
  : never;

type QueryRequestOf<Table, S extends ZeroSchema, Row> = ReturnType<
  CustomQuery<Table & keyof S['tables'] & string, undefined, undefined, S, Row, Untyped>
>;

/** What `createRegistries` returns. */
export interface Registries<S extends ZeroSchema, Models, Queries> {
  /** For `zero.run(queries.file.name(params))`, `materialize` and `preload`. */
  queries: {
    [File in keyof Queries]: {
      [Name in keyof Queries[File]]: RegisteredQuery<Queries[File][Name], S>;
    };
  };
  /** For `new Zero({ mutators })` and `zero.mutate(mutators.model.name(args))`. */
  mutators: AnyMutatorRegistry & {
    [Model in keyof Models]: {
      [Name in keyof MutationsOf<Models[Model]>]: (
        ...args: MutationArguments<MutationsOf<Models[Model]>[Name]>
      ) => ReturnType<Mutator<undefined, S, Untyped, Untyped>>;
    };
  };
  /**
   * Reconnects this instance after a transient error, and lets `run`, `batchQuery` and `getAuth`
   * use it. Call the result when it closes.
   */
  bind(
    zero: Zero<S, undefined, Untyped>,
    options?: { refreshAuth?: RefreshAuth | undefined },
  ): () => void;
}

/** Zero's definitions of the app's queries, from which an editor goes to the app's own functions. */
export type LinkedQueries<Files, Definitions> = {
  [File in keyof Definitions]: Redeclared<Definitions[File], Files[File & keyof Files]>;
};

/** A mapped type takes its members' declarations from the type whose keys it goes through. */
type Redeclared<Members, Source> = {
  [Name in keyof Source as Name extends keyof Members ? Name : never]: Members[Name &
    keyof Members];
};

type Merged<Given> = Given extends readonly (infer Each)[]
  ? (Each extends unknown ? (registry: Each) => void : never) extends (all: infer All) => void
    ? All
    : never
  : Given extends object
    ? Given
    : unknown;

/** The app's queries and mutations for a plain `Zero`, whose `context` is then the `authData`. */
export function createRegistries<
  S extends ZeroSchema,
  Models extends GenericModels = {},
  Queries extends GroupedQueries = {},
  NativeQueries extends NativeOptions['queries'] = undefined,
  Mutators extends NativeOptions['mutators'] = undefined,
>(
  options: ClientOptions<S, Models, Queries> & {
    queries?: NativeQueries;
    mutators?: Mutators;
    getContext?: never;
  },
): Registries<S, Models, Queries> & { queries: Merged<NativeQueries>; mutators: Merged<Mutators> } {
  const client = createClient(options);
  const bind: Registries<Untyped, Models, Queries>['bind'] = (zero, given) => {
    supervise(zero, given?.refreshAuth);
    return client.bind(zero);
  };
  // A server must know these, since they skip validators and `ctx.can`.
  const marked = (registry: object): object => ({ ...registry, $client: true });
  return { queries: marked(client.queries), mutators: marked(client.mutators), bind } as Untyped;
}
