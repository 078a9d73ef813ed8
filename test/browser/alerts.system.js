import t from 'tap'
import { eventually } from '../support/app.js'
import {
  button,
  confirm,
  downloadedBy,
  goTo,
  inBrowser,
  link,
  openPage,
  pageAs,
  PASSWORD,
  picture,
  sees,
  signIn,
} from '../support/browser.js'
import { startCentre } from '../support/centre.js'
import { startDemo } from '../support/demo.js'
import { mailpit, mailServer } from '../support/mailpit.js'
import { receiver } from '../support/receivers.js'

t.test(
  'in the demo, the worst source is first, and the dialler brings one e-mail each way',
  inBrowser,
  async (t) => {
    const { url, password, demo } = await startDemo(t)
    const mails = () => demo.output.match(/(?<=An e-mail to manager@example.com:\n {2}).{8}/g) ?? []
    demo.child.stdin.write('\n')
    const page = await openPage(t)
    await page.goto(`${url}/console/scorecard`)
    await signIn(page, 'admin', password)
    await page.getByLabel('By', { exact: true }).selectOption('Source')
    const first = page.locator('tbody tr').first()
    await first.getByText('social').waitFor()
    t.equal(await first.locator('.loss').count(), 1)
    await picture(page, 'scorecard-sources')
    t.match(await downloadedBy(page, 'Export CSV'), /source,received.*\r\nsocial,/)
    await page.getByLabel('Order').selectOption('Highest first')
    await page.locator('tbody tr').last().getByText('social').waitFor()
    await page.getByLabel('And by').selectOption('Partner')
    await sees(page, 'By source and partner')
    await picture(page, 'scorecard-two')

    await eventually(() => mails().length > 0, 90_000)
    await goTo(page, 'Leads')
    await sees(page, 'The destination "Western dialler" is paused')
    await picture(page, 'alerts-banner')
    demo.child.stdin.write('\n')
    await eventually(() => mails().length > 1, 90_000)
    t.strictSame([mails(), page.errors], [['The dest', 'Resolved'], []])
  },
)

t.test(
  'a manager tries a channel, corrects a sale, and reads a week of a statement',
  inBrowser,
  async (t) => {
    const { gate, admin, post, call } = await startCentre(t)
    const chat = await receiver(t, () => [404, ''])
    const acme = await gate.partner({ prices: [{ price: '10' }], returns_need_approval: true })
    const sold = await post(acme)
    await call(sold, 'sale', { amount: '4500' })
    await admin.post(`leads/${(await post(acme)).id}/return`, { reason: 'fake' })
    const page = await pageAs(t, gate, admin, { role: 'admin' })

    await goTo(page, 'Alerts')
    await button(page, 'New channel').click()
    await page.getByLabel('E-mail or URL').fill(chat.url)
    await picture(page, 'alerts-new')
    await confirm(page, 'Create')
    await button(page, 'Try').click()
    await confirm(page, 'Send')
    await sees(page, '404')

    await page.goto(`${gate.url}/console/leads/${sold.id}`)
    await button(page, 'Correct the amount').click()
    await page.getByRole('dialog').getByLabel('Amount').fill('450')
    await confirm(page, 'Save')
    await sees(page, '$450.00')
    await picture(page, 'sale-corrected')
    await goTo(page, 'Scorecard')
    await sees(page, '$430.00')

    await page.goto(`${gate.url}/console/statements/${acme.client_id}`)
    await sees(page, 'Pending returns')
    await picture(page, 'statement-pending')
    await link(page, 'By days').click()
    await sees(page, '2 lines')
    await picture(page, 'statement-days')
    t.equal((await downloadedBy(page, 'Export CSV')).trim().split('\n').length, 3)
    t.strictSame(page.errors, [])
  },
)

t.test(
  'a forgotten password is reset by e-mail',
  { ...inBrowser, skip: inBrowser.skip || mailpit.skip },
  async (t) => {
    const mail = await mailServer(t)
    await mail.start()
    const { gate, admin } = await startCentre(t, mail.settings)
    const page = await pageAs(t, gate, admin, { role: 'agent' })
    await goTo(page, 'Your account')
    await button(page, 'Change e-mail').click()
    await page.getByRole('dialog').getByLabel('E-mail').fill('agent@example.com')
    await page.getByRole('dialog').getByLabel('Current password').fill(PASSWORD)
    await confirm(page, 'Save')
    await sees(page, 'agent@example.com')
    await button(page, 'Sign out').click()
    await link(page, 'I have forgotten my password').click()
    await page.getByLabel('Username or e-mail').fill('agent@example.com')
    await button(page, 'Send me a link').click()
    await sees(page, 'a link is on its way')
    await picture(page, 'forgotten')
    await page.goto(/http\S+/.exec((await mail.nth(1)).Text)[0])
    await page.getByLabel('Password').fill('another long password')
    await button(page, 'Continue').click()
    await sees(page, 'Where you are signed in')
    t.strictSame(page.errors, [])
  },
)
