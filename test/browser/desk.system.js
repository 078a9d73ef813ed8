// The agent's desk, when replies are lost, fingers slip, and other agents work beside it.
import t from 'tap'
import { atTime, startApp } from '../support/app.js'
import {
  button,
  confirm,
  cutOff,
  goTo,
  inBrowser,
  link,
  loseReply,
  pageAs,
  picture,
  sees,
  seriousFindings,
  settled,
} from '../support/browser.js'

const laterYear = new Date().getFullYear() + 4

t.test('the desk loses nothing, and shows what is stored', inBrowser, async (t) => {
  const gate = await startApp(t, { CALL_FROM: '00:00', CALL_UNTIL: '24:00', ACCESS_TOKEN_TTL: '86400' })
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme' })
  await admin.post('result-codes', { code: 'lm2', label: 'Left a second message' })
  const page = await pageAs(t, gate, admin, { username: 'desk1', role: 'agent' })
  const note = page.getByLabel('Note', { exact: true })
  const leadOf = async ({ id }) => (await admin.get(`leads/${id}`)).body
  const attemptsOf = async ({ id }) => (await admin.get(`leads/${id}/attempts`)).body.data
  let count = 10
  const post = async (name, more) =>
    (await acme.post('leads', { name, phone: `415-555-01${count++}`, zip: '94102', ...more })).body
  async function calling(name, more) {
    const lead = await post(name, more)
    await page.getByRole('button', { name: 'Next lead' }).click()
    await page.getByRole('heading', { name }).waitFor()
    return lead
  }

  await t.test('result codes that fail to load are an error that can be mended', async (t) => {
    const mend = await cutOff(page, '**/result-codes*')
    const lead = await calling('Ana Ruiz')
    await settled(page)
    await sees(page, 'This could not be loaded')
    await mend()
    await button(page, 'Try again').click()
    await button(page, 'Left a second message').click()
    await sees(page, 'Recorded for Ana Ruiz: Left a second message.')
    await page.goto(`${gate.url}/console/leads/${lead.id}`)
    t.ok(
      await page.locator('.timeline').getByText('Left a second message').textContent(),
      'a custom result has its label',
    )
    await goTo(page, 'Call')
  })

  await t.test('after lost replies, it says what the server has', async (t) => {
    await calling('Ben Okafor')
    await loseReply(page, '**/attempts')
    await button(page, 'Busy').click()
    await sees(page, 'Recorded for Ben Okafor: Busy.')

    const lead = await calling('Cleo Martin')
    const mend = await cutOff(page, '**/attempts?*')
    for (const result of ['Sale', 'No answer']) {
      await loseReply(page, '**/attempts')
      await Promise.all([
        page.waitForEvent('requestfailed', (request) => request.method() === 'POST'),
        button(page, result).click(),
      ])
      await page.locator('.results[aria-busy=false]').waitFor()
    }
    await sees(page, 'Choose the result again')
    await mend()
    await button(page, 'Sale').click()
    await sees(page, 'Recorded for Cleo Martin: No answer. An earlier try had stored that')
    t.hasStrict(await attemptsOf(lead), [{ result: 'no_answer' }])
  })

  await t.test('typing into an edit records nothing, and a result leaves the edit open', async (t) => {
    const lead = await calling('Dan Petit', { phone: '415-555-0150 x12' })
    await button(page, 'Edit').click()
    await page.keyboard.press('End')
    await page.keyboard.type('614')
    t.equal(await page.getByLabel('First name').inputValue(), 'Dan614')
    await page.keyboard.press('Escape')
    await page.keyboard.press('6')
    await page.getByLabel('Phone', { exact: true }).fill('415 555 0151')
    await page.getByLabel('Time zone').fill('Denver')
    await button(page, 'Interested').click()
    await sees(page, 'Save or cancel your edit')
    await picture(page, 'desk-open-edit')
    await button(page, 'Save').click()
    await sees(page, '"Denver" is not the name of one')
    await page.getByLabel('Time zone').fill('America/Denver')
    await button(page, 'Save').click()
    await button(page, 'Take it back').waitFor()
    t.hasStrict(await leadOf(lead), {
      first_name: 'Dan614',
      phone: '+14155550151',
      phone_extension: '12',
      timezone: 'America/Denver',
    })
    t.hasStrict(await attemptsOf(lead), [{ result: 'interested' }])
  })

  await t.test(
    'a note outlasts a visit to another page, and a result can be taken back with it',
    async (t) => {
      const lead = await calling('Eve Laurent')
      await note.fill('Wants the blue one.')
      await goTo(page, 'Leads')
      await sees(page, 'Your note on Eve Laurent is not recorded.')
      await page.keyboard.press('6')
      await picture(page, 'desk-kept')
      await page.goBack()
      t.equal(await note.inputValue(), 'Wants the blue one.')
      await button(page, 'Sale').click()
      await loseReply(page, '**/attempts/*')
      await button(page, 'Take it back').click()
      await page.getByRole('heading', { name: 'Eve Laurent' }).waitFor()
      t.equal((await leadOf(lead)).status, 'new')
      await button(page, 'Not interested').click()
      await sees(page, 'Recorded for Eve Laurent: Not interested.')
      t.hasStrict(await attemptsOf(lead), [{ result: 'not_interested', notes: 'Wants the blue one.' }])
    },
  )

  await t.test('a lead is skipped, and offered again on request', async (t) => {
    await post('Finn Older')
    await calling('Gus Newer')
    await note.fill('Half a thought')
    await button(page, 'Skip').click()
    await confirm(page, 'Skip')
    await page.getByRole('heading', { name: 'Finn Older' }).waitFor()
    await button(page, 'Not interested').click()
    await page.getByRole('button', { name: 'Next lead' }).click()
    await button(page, 'Offer the 1 that I skipped').click()
    await page.getByRole('heading', { name: 'Gus Newer' }).waitFor()
    t.equal(await note.inputValue(), '')
    await button(page, 'Not interested').click()
  })

  await t.test('a callback that cannot be kept is refused', async (t) => {
    const lead = await calling('Hal Between', { phone: '850-555-0160', zip: undefined })
    const { id } = (
      await admin.post('calling-rules', { name: 'Days', country: 'US', closed_dates: [`${laterYear}-07-02`] })
    ).body
    const when = page.getByLabel('Call again at')
    async function refuses(time, why) {
      if (time) await when.fill(time)
      await button(page, 'Call back').click()
      await sees(page, why)
    }
    await when.pressSequentially('0701')
    await button(page, 'No answer').click()
    await sees(page, 'is incomplete')
    await refuses(`${laterYear}-07-01T12:00`, 'may be in several time zones')
    await page.getByLabel('In the time zone').selectOption('America/New_York')
    await refuses('2020-07-01T12:00', 'is in the past')
    await refuses(`${laterYear}-07-02T12:00`, 'outside calling hours there. Rule: Days. The next chance is')
    await picture(page, 'desk-callback')
    t.strictSame(await seriousFindings(page), [])
    t.strictSame(await attemptsOf(lead), [])
    await refuses(`${laterYear}-07-01T12:00`, 'Recorded for Hal Between')
    t.hasStrict(await attemptsOf(lead), [{ callback_at: `${laterYear}-07-01T16:00:00.000Z` }])
    await admin.delete(`calling-rules/${id}`)
  })

  await t.test("another agent's lead does not look free, and a late result leaves their hold", async (t) => {
    const other = await pageAs(t, gate, admin, { username: 'desk2', role: 'agent' })
    const lead = await calling('Ida Shared')
    await goTo(other, 'Leads')
    await other.getByRole('row', { name: /Ida Shared.*Held by desk1/ }).waitFor()
    await link(other, 'Ida Shared').click()
    await sees(other, 'desk1 holds this person just now')
    t.equal(await other.locator('[href^="tel:"]').count(), 0)

    const holder = async () => (await admin.get(`leads/${lead.id}/work`)).body.held_by
    await atTime(t, Date.now() + 11 * 60_000, async () => {
      await goTo(other, 'Call')
      await other.getByRole('button', { name: 'Next lead' }).click()
      await other.getByRole('heading', { name: 'Ida Shared' }).waitFor()
      await settled(other)
      await button(page, 'Voicemail').click()
      await sees(page, 'Recorded for Ida Shared')
      t.equal(await holder(), 'desk2')
      await sees(other, 'A result has been stored since you took this lead: Voicemail, by desk1.')
      await Promise.all([other.waitForEvent('load'), button(other, 'Sign out').click()])
      t.equal(await holder(), null)
    })
  })
})
