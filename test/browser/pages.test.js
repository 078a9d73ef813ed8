import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually } from '../support/app.js'
import { inBrowser, link, openPage, seriousFindings, settled, signIn } from '../support/browser.js'
import { fixture } from '../support/files.js'
import { background, ROOT } from '../support/processes.js'

const LOOKS = {
  desktop: { viewport: { width: 1280, height: 860 } },
  phone: { viewport: { width: 375, height: 740 }, colorScheme: 'dark' },
}

const TABS = {
  partners: ['Keys', 'Integration', 'Activity', 'Forms'],
  destinations: ['Test', 'Routing', 'Request'],
}

// With SCREENSHOTS=folder, this also leaves a picture of every page.
t.test('every page of the demo is sound, on a desktop and on a phone', inBrowser, async (t) => {
  const demo = background(t, process.execPath, [join(ROOT, 'scripts/demo.js')], {
    env: { ...process.env, PORT: await freePort() },
  })
  const [, url, password] = await eventually(
    () => /ready at (\S+)\/console.*Password: (\S+)/s.exec(demo.output),
    120_000,
  )

  for (const [look, options] of Object.entries(LOOKS)) {
    const page = await openPage(t, options)
    async function check(name) {
      await settled(page)
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${look}-${name}.png`) })
      const overflows = await page.evaluate('document.documentElement.scrollWidth > innerWidth')
      const alerts = await page.getByRole('alert').allTextContents()
      const found = { axe: await seriousFindings(page), errors: page.errors.splice(0), alerts, overflows }
      t.strictSame(found, { axe: [], errors: [], alerts: [], overflows: false }, `${look} ${name}`)
    }

    await page.goto(url)
    await check('sign-in')
    await signIn(page, 'admin', password)
    const sections = await page
      .locator('aside nav a[href^="/console"]')
      .evaluateAll((links) => links.map(({ href }) => href))
    t.equal(sections.length, 14)
    for (const href of sections) {
      const name = href.split('/').pop()
      await page.goto(href)
      await check(name)
      for (const tab of name === 'calling' ? ['Rules', 'Codes', 'Registries'] : []) {
        await link(page, tab).click()
        await check(`calling-${tab.toLowerCase()}`)
      }
      if (name === 'do-not-call') {
        await link(page, 'Import a file').click()
        const buffer = fixture('cases/files/do-not-call-two-sheets.xlsx')
        await page
          .locator('input[type=file]')
          .setInputFiles({ name: 'list.xlsx', mimeType: 'text/plain', buffer })
        await page.getByText('Nothing is stored yet').waitFor()
        await check('do-not-call-import')
      }
      if (!['leads', 'partners', 'webhooks', 'destinations'].includes(name)) continue
      await page
        .locator('tbody a')
        .nth(name === 'leads' ? 6 : 0)
        .click()
      await page.locator('.back').waitFor()
      await check(`${name}-one`)
      for (const tab of TABS[name] ?? []) {
        await link(page, tab).click()
        await check(`${name}-${tab.toLowerCase()}`)
      }
      if (name === 'partners')
        await page.goto(await link(page, 'Open').getAttribute('href')).then(() => check('form'))
    }
  }
})
