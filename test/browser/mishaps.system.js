// Puts every page of the demo through the same mishaps, on a phone and by the keyboard alone.
import t from 'tap'
import { button, inBrowser, openPage, returnTo, settled, signIn } from '../support/browser.js'
import { startDemo } from '../support/demo.js'

const WITH_ITEMS = /\/(leads|partners|webhooks|destinations|statements)$/
const FURTHER = ['do-not-call/import', 'destinations/new', 'destinations/untaken', 'destinations/unstopped']
// The shell reads these for every page, and the desk reads its hold only once.
const NOT_THE_PAGES = /\/api\/v1(\/session|\/queue)?$/
const TYPED = {
  email: 'ana@example.com',
  url: 'https://example.com/a',
  number: '5',
  password: 'correct horse battery',
  tel: '202-555-0199',
}

t.test('every page stands a failed load, a second user, Back and a lost reply', inBrowser, async (t) => {
  const { url, password } = await startDemo(t)
  const page = await openPage(t, { viewport: { width: 375, height: 740 } })
  const dialog = page.getByRole('dialog')
  let mishap
  const asked = new Set()
  await page.route('**/api/v1/**', (route) => {
    const isRead = route.request().method() === 'GET'
    if (isRead) asked.add(route.request().url())
    return (isRead ? mishap === 'reads' : mishap === 'changes') ? route.abort() : route.fallback()
  })
  await page.goto(url)
  await signIn(page, 'admin', password)

  const hrefsOf = (selector) =>
    page.locator(selector).evaluateAll((links) => links.map(({ pathname }) => pathname))
  async function visit(path) {
    await page.evaluate(
      `history.pushState(null, '', '${path}'); dispatchEvent(new PopStateEvent('popstate'))`,
    )
    await settled(page)
  }
  const text = () => page.locator('.page:not([hidden])').innerText()
  const focusIsIn = (selector) => page.evaluate(`!!document.activeElement.closest('${selector}')`)

  /** Submits each kind of dialog on the page, as a user who has only a keyboard, and has no reply come. */
  async function faultsOfDialogs() {
    const faults = []
    const openers = page.locator('.page:not([hidden]) [aria-haspopup=dialog]:visible')
    for (const name of new Set(await openers.allTextContents())) {
      const opener = openers.getByText(name, { exact: true }).first()
      await opener.press('Enter')
      await dialog.waitFor()
      await settled(page)
      if (!(await focusIsIn('dialog'))) faults.push(`${name}: the focus is not in it`)
      if (await dialog.evaluate((box) => box.scrollWidth > box.clientWidth))
        faults.push(`${name}: it overflows`)
      for (const field of await dialog.locator(':is(input, select, textarea):invalid').elementHandles()) {
        const type = await field.evaluate((one) => one.type)
        if (type === 'select-one') await field.press('ArrowDown')
        else await field.fill(TYPED[type] ?? 'typed')
      }
      const values = () => dialog.locator('form').evaluate((form) => JSON.stringify([...new FormData(form)]))
      const typed = await values()
      mishap = 'changes'
      await dialog.locator('form > .actions > button').last().press('Enter')
      const said = await dialog.getByRole('alert').last().textContent()
      mishap = undefined
      if (!said.includes('may have been made')) faults.push(`${name}: it says "${said}"`)
      if ((await values()) !== typed) faults.push(`${name}: it loses what was typed`)
      await page.keyboard.press('Escape')
      await page.locator('dialog').waitFor({ state: 'detached' })
      if (!(await focusIsIn('.page'))) faults.push(`${name}: the focus does not come back`)
    }
    return faults
  }

  async function faultsOf(path) {
    const faults = []
    await visit('/console/nowhere')
    await visit(path)
    if (!(await focusIsIn('h1'))) faults.push('the focus is not on its heading')
    const shown = await text()

    // Whatever a second user has changed is read on coming back. If that fails, the page stays and says so.
    asked.clear()
    mishap = 'reads'
    await returnTo(page)
    await button(page, 'Load it again').waitFor()
    await settled(page)
    if (!(await page.locator('.page:not([hidden]) h1').isVisible()))
      faults.push('a failed refresh takes the page away')
    const read = [...asked].filter((one) => !NOT_THE_PAGES.test(one))

    // Back, with nothing in the cache and no server.
    await visit('/console/nowhere')
    await page.waitForTimeout(1100)
    asked.clear()
    await page.goBack()
    await button(page, 'Load it again').waitFor()
    const unread = [...asked].filter((one) => !NOT_THE_PAGES.test(one) && !read.includes(one))
    if (unread.length > 0) faults.push(`it never reads again: ${unread}`)
    const claims = await page.locator('.empty:not([role=alert]) strong').allTextContents()
    const untrue = claims.filter((claim) => !shown.includes(claim))
    if (untrue.length > 0) faults.push(`without an answer it says: ${untrue}`)
    mishap = undefined
    await button(page, 'Load it again').press('Enter')
    await page.getByRole('alert').first().waitFor({ state: 'detached' })
    await settled(page)
    if (await page.evaluate('document.documentElement.scrollWidth > innerWidth')) faults.push('it overflows')
    const errors = () => page.errors.splice(0).filter((error) => !error.includes('ERR_FAILED'))
    return [...faults, ...(await faultsOfDialogs()), ...errors()]
  }

  const paths = new Set([...(await hrefsOf('aside nav a')), ...FURTHER.map((path) => `/console/${path}`)])
  for (const path of paths) {
    t.strictSame(await faultsOf(path), [], path.replace(/\/\w*[_\d][\w-]*/g, '/…'))
    const items = WITH_ITEMS.test(path) ? (await hrefsOf('tbody a')).slice(0, 1) : []
    for (const next of [...items, ...(await hrefsOf('.tabs a:not([aria-current])'))]) paths.add(next)
  }
  t.ok(paths.size > 35)
})
