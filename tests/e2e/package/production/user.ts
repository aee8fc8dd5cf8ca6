import { setTimeout } from 'node:timers/promises';
import type { Browser, Page } from 'playwright-core';

export const PASSWORD = 'correct horse battery';

/** A browser of the user's own, with a new account. */
export async function signUp(browser: Browser, url: string, name: string) {
  const page = await (await browser.newContext()).newPage();
  page.setDefaultTimeout(90_000);
  await page.goto(url);
  await page.getByRole('button', { name: 'I need an account' }).click();
  await page.getByLabel('Name').fill(name);
  await submitLogin(page, name, PASSWORD);
  await page.getByLabel('New todo').waitFor();
  return page;
}

export async function submitLogin(page: Page, name: string, password: string) {
  await page.getByLabel('Email').fill(`${name.toLowerCase()}@example.org`);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
}

export const todosOf = (page: Page) => page.locator('li label').allInnerTexts();

export function addTodo(page: Page, title: string) {
  return page.getByLabel('New todo').evaluate((input: HTMLInputElement, value) => {
    input.value = value;
    input.form!.requestSubmit();
  }, title);
}

const MAX_WRITES = 2000;

/** Adds one todo after another, without waiting for any answer. `stop` gives their titles. */
export function keepWriting(page: Page, prefix: string) {
  let isStopped = false;
  const titles: string[] = [];
  const done = (async () => {
    for (let at = 0; !isStopped && at < MAX_WRITES && !page.isClosed(); at++) {
      // It fails if the page is just reloading.
      await addTodo(page, `${prefix} ${at}`).then(
        () => titles.push(`${prefix} ${at}`),
        () => {},
      );
      await setTimeout(200);
    }
    return titles;
  })();
  return { stop: () => ((isStopped = true), done) };
}
