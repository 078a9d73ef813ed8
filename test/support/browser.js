import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { AxeBuilder } from '@axe-core/playwright'
import { chromium } from 'playwright-core'
import tap from 'tap'
import { needs } from './processes.js'

const found = process.env.CHROMIUM_PATH
  ? { path: process.env.CHROMIUM_PATH, skip: false }
  : needs('chromium', 'chromium-browser', 'google-chrome')

/** Test options that skip, with a reason, where there is no browser. */
export const inBrowser = {
  skip: found.skip && `${found.skip}; install it, or set CHROMIUM_PATH`,
  timeout: 600_000,
}

let browser
tap.teardown(async () => (await browser)?.close())

/** A page in a new profile. `errors` collects its console errors, exceptions and requests that leave loopback. */
export async function openPage(t, options = {}) {
  browser ??= chromium.launch({ executablePath: found.path, args: ['--disable-gpu'] })
  const context = await (await browser).newContext({ viewport: { width: 1280, height: 800 }, ...options })
  t.teardown(() => context.close())
  context.setDefaultTimeout(30_000)
  const errors = []
  await context.route(
    (url) => url.protocol.startsWith('http') && !['127.0.0.1', 'localhost'].includes(url.hostname),
    (route) => errors.push(`Left loopback: ${route.request().url()}`) && route.abort(),
  )
  const page = await context.newPage()
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()))
  page.on('pageerror', (error) => errors.push(error.message))
  const requests = new Set()
  page.on('request', (request) => requests.add(request))
  for (const end of ['requestfinished', 'requestfailed']) page.on(end, (request) => requests.delete(request))
  page.on('domcontentloaded', () => requests.clear())
  return Object.assign(page, { errors, requests })
}

export async function seriousFindings(page) {
  // The other mode opens a second page for each check, and the other results take longest to describe.
  const axe = new AxeBuilder({ page }).setLegacyMode().options({ resultTypes: ['violations'] })
  const { violations } = await axe.analyze()
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes.map(({ target }) => target).join(', ')}`)
}

export const PASSWORD = 'correct horse battery'

/** With SCREENSHOTS=folder, leaves a picture there. */
export const picture = (page, name) =>
  process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) })

export const sees = (page, text) => page.getByText(text).first().waitFor()
export const button = (scope, name) => scope.getByRole('button', { name, exact: true })
export const link = (scope, name) => scope.getByRole('link', { name, exact: true })

export async function signIn(page, username, password, submit = 'Sign in') {
  await page.getByLabel('Username').fill(username)
  await page.getByLabel('Password').fill(password)
  await button(page, submit).click()
  await page.locator('.shell').waitFor()
}

/** A page on which a new user of this role has signed in. */
export async function pageAs(t, gate, admin, user, options = {}) {
  await admin.post('users', { username: user.role, password: PASSWORD, ...user })
  const page = await openPage(t, options)
  await page.goto(`${gate.url}/console`)
  await signIn(page, user.username ?? user.role, PASSWORD)
  return page
}

/** Waits until the page has a heading, and has asked for nothing for a moment. */
export async function settled(page) {
  await page.getByRole('heading', { level: 1 }).waitFor()
  // A request can follow from a reply only once that is drawn, which on a busy machine takes longer than any fixed pause.
  const drawn = () => page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))')
  for (let calm = 0; calm < 4; await Promise.all([sleep(30), drawn()]))
    calm = page.requests.size === 0 ? calm + 1 : 0
  await page.locator('.skeleton').first().waitFor({ state: 'detached' })
}

export const confirm = (page, name) => button(page.getByRole('dialog'), name).click()
/** Unlike a click, typing does not wait for a dialog to uncover its field, and is lost. */
export const closed = (page) => page.getByRole('dialog').waitFor({ state: 'detached' })
export const goTo = (page, section) => link(page.locator('aside'), section).click()

/** As when the user comes back to the browser's tab. */
export const returnTo = (page) =>
  page.evaluate("document.dispatchEvent(new Event('visibilitychange', { bubbles: true }))")

/** Clicks just after the session has ended. A read in the background may find that out first, and cover the page. */
export async function clickSignedOut(target) {
  await target.page().context().clearCookies()
  await target.dispatchEvent('click')
}

/** The server carries out the next change to a matching URL, and its reply never arrives. */
export async function loseReply(page, url) {
  let isLost = false
  await page.route(url, async (route) => {
    if (isLost || route.request().method() === 'GET') return route.fallback()
    isLost = true
    await route.fetch({
      headers: { ...(await route.request().allHeaders()), 'sec-fetch-site': 'same-origin' },
    })
    await route.abort()
  })
}

/** The matching requests fail, until the function that this returns is called. */
export async function cutOff(page, url) {
  const abort = (route) => route.abort()
  await page.route(url, abort)
  return () => page.unroute(url, abort)
}

export async function downloadedBy(scope, name) {
  const page = scope.page?.() ?? scope
  const [download] = await Promise.all([page.waitForEvent('download'), button(scope, name).click()])
  return readFileSync(await download.path(), 'utf8')
}

export const chooseFile = (page, name, text) =>
  page
    .locator('input[type=file]:visible')
    .setInputFiles({ name, mimeType: 'text/csv', buffer: Buffer.from(text) })
