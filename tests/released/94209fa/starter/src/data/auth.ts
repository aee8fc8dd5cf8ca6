import type {} from 'zerogen/core';

/** What your server knows of the signed-in user. Every rule receives it as `auth`. */
export type SignedInUser = { id: string };

declare module 'zerogen/core' {
  interface Config {
    authData: SignedInUser;
  }
}
