import t from 'tap'
import {
  button,
  inBrowser,
  link,
  openPage,
  picture,
  seriousFindings,
  settled,
  signIn,
} from '../support/browser.js'
import { startDemo } from '../support/demo.js'
import { fixture } from '../support/files.js'

const DESKTOP = { width: 1280, height: 860 }
const PHONE = { width: 375, height: 740 }
const LOOKS = {
  'desktop-light': DESKTOP,
  'phone-dark': PHONE,
  ...(process.env.SCREENSHOTS && { 'desktop-dark': DESKTOP, 'phone-light': PHONE }),
}
const SECTIONS = { admin: 20, agent: 7, partner: 9 }
const WITH_ITEMS = ['leads', 'partners', 'webhooks', 'destinations', 'statements']

// With SCREENSHOTS=folder, this also leaves a picture of every page, for each role and in four looks.
t.test('every page of the demo is sound, on a desktop and on a phone', inBrowser, async (t) => {
  const { url, password } = await startDemo(t)

  for (const [role, count] of Object.entries(SECTIONS)) {
    const page = await openPage(t)
    async function check(name) {
      await settled(page)
      const faults = [...page.errors.splice(0), ...(await page.getByRole('alert').allTextContents())]
      for (const [look, viewport] of Object.entries(LOOKS)) {
        await page.setViewportSize(viewport)
        await page.emulateMedia({ colorScheme: look.split('-')[1] })
        await picture(page, `${role}-${look}-${name}`)
        if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
          faults.push(`${look} overflows`)
        // The other roles' pages are parts of the admin's.
        if ((role === 'admin' || name === 'integration') && /desktop-light|phone-dark/.test(look))
          faults.push(...(await seriousFindings(page)))
      }
      await page.setViewportSize(DESKTOP)
      t.strictSame(faults, [], `${role} ${name}`)
    }
    async function checkWithTabs(name) {
      await check(name)
      // The tabs that only choose days show the same page.
      const others = page.locator('.tabs:visible a:not([aria-current], [href*="from="])')
      for (const tab of await others.allTextContents()) {
        await link(page.locator('.tabs'), tab).click()
        await check(`${name}-${tab.toLowerCase().replace(/\W+/g, '-')}`)
      }
    }

    await page.goto(url)
    await check('sign-in')
    await signIn(page, role, password)
    const sections = await page
      .locator('aside nav a')
      .evaluateAll((links) => links.map(({ pathname }) => pathname))
    t.equal(sections.length, count)
    for (const path of sections) {
      const name = path.split('/').pop()
      await page.locator(`aside [href="${path}"]`).click()
      await checkWithTabs(name)
      if (name === 'person') {
        await page.getByLabel('Phone').fill('213 555 0142')
        await button(page, 'Find').click()
        await page.getByText('Record of a deleted lead').waitFor()
        await button(page, 'End the hold').waitFor()
        await check('person-found')
      }
      if (name === 'do-not-call') {
        await button(page, 'List it').first().waitFor()
        await link(page, 'The list').click()
        await link(page, 'Import a file').click()
        const buffer = fixture('cases/files/do-not-call-two-sheets.xlsx')
        await page
          .locator('input[type=file]')
          .setInputFiles({ name: 'list.xlsx', mimeType: 'text/plain', buffer })
        await page.getByText('Nothing is stored yet').waitFor()
        await check('do-not-call-import')
      }
      if (!WITH_ITEMS.includes(name) || (name === 'statements' && role === 'partner')) continue
      await page
        .locator('tbody a')
        .nth(name === 'leads' ? 6 : 0)
        .click()
      await page.locator('.back:visible').waitFor()
      await checkWithTabs(`${name}-one`)
      if (name !== 'partners') continue
      await link(page, 'Forms').click()
      await page.goto(await link(page, 'Open').getAttribute('href'))
      await check('form')
      await page.goBack()
    }
  }
})
