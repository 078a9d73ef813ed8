import t from 'tap'
import { startCentre } from '../support/centre.js'

const { gate, admin, agent, acme, number, post, take, call, report, reasonOf, isListed } =
  await startCentre(t)
const attemptsOf = async ({ id }) => (await admin.get(`leads/${id}/attempts`)).body.data
const statusOf = async ({ id }) => (await admin.get(`leads/${id}`)).body.status

t.test('an unknown result is an opt-out if its words say so, and otherwise waits', async (t) => {
  const meanings = {
    do_not_call: [
      'XDNC',
      'DNC - Customer Request',
      'D.N.C. list',
      "Don't call again",
      'Opted out',
      'DNC after complaint',
      'Do not call, asked today',
      'Do not call until further notice',
      'DNC - passed away',
      'Passed away do not call',
      'Made it clear: do not call',
      'Do not call (check the notes)',
      'Said no - DNC',
      'Said no. DNC',
      'No, opt out',
      'Never contacted, DNC',
      'Remove me',
      'Unsubscribed',
    ],
    not_due: [
      'Left Voicemail',
      'Not on DNC',
      'Do not call before 5',
      "Don't call me today",
      'Never contacted',
      'Not opted out',
      'Non-DNC',
      'DNC scrubbed',
      'DNC: check passed',
      'Do not call - before 5',
      'Do not remove me',
      'Unsubscribed from email',
      'DNC/TPS checked',
      'Not on DNC/opt-out list',
      'DNC: cleared to call',
    ],
  }
  for (const [reason, results] of Object.entries(meanings)) {
    for (const dispo of results) {
      const lead = await post(acme)
      const { results } = await report({ source_id: lead.id, dispo })
      t.strictSame(
        [await reasonOf(lead), await isListed(lead.phone), results[0].warnings.map(({ code }) => code)],
        [reason, reason === 'do_not_call', ['unknown']],
        dispo,
      )
    }
  }
})

t.test('a code is matched by its words, whatever the spelling', async (t) => {
  const spellings = {
    DoNotCall: 'do_not_call',
    'NO-ANSWER': 'no_answer',
    'Call Back': 'callback',
    'n/a': 'no_answer',
  }
  for (const [sent, result] of Object.entries(spellings))
    t.hasStrict((await call(await post(acme), sent)).body, { result, known: true }, sent)
})

t.test("a dialler's opt-out is listed though no lead has the number", async (t) => {
  const phone = number()
  t.equal((await report({ phone_number: phone, dispo: 'QDNC' })).outcome, 'unknown_lead')
  t.ok(await isListed(phone))
})

t.test('an unknown result gives up as no_answer does, and setting `new` queues the lead again', async (t) => {
  const lead = await post(acme)
  for (let tries = 0; tries < 6; tries++) await call(lead, 'Left Voicemail')
  t.strictSame(
    [await reasonOf(lead), await statusOf(lead), await take(lead)],
    ['out_of_tries', 'new', undefined],
  )
  await admin.patch(`leads/${lead.id}`, { status: 'new' })
  t.equal((await take(lead))?.id, lead.id)
})

t.test('a later report of a call replaces its result, and one that it has had changes nothing', async (t) => {
  const sequences = [
    [['XFER', 'SALE'], 'sale', 'converted'],
    [['XFER', 'SALE', 'xfer'], 'sale', 'converted'],
    [['SALE', 'SALE'], 'sale', 'converted'],
    [['SALE', 'NA'], 'no_answer', 'new'],
    [['NA', 'DNC', 'NA'], 'do_not_call', 'new'],
  ]
  for (const [reports, result, status] of sequences) {
    const lead = await post(acme)
    for (const dispo of reports) await report({ source_id: lead.id, call_id: 'one', dispo })
    t.strictSame(
      [(await attemptsOf(lead)).map(({ result }) => result), await statusOf(lead)],
      [[result], status],
      reports.join(),
    )
  }
})

t.test("a dialler's amount of zero is none, and leaves a sale's revenue as it is", async (t) => {
  const lead = await post(acme)
  const sent = [
    ['one', 'SALE', '500'],
    ['one', 'SALE', '0'],
    ['two', 'NA', '0.00'],
  ]
  for (const [call_id, dispo, amount] of sent) await report({ source_id: lead.id, call_id, dispo, amount })
  t.strictSame(await gate.sql(`select work ->> 'revenue' as revenue from leads where id = $1`, [lead.id]), [
    { revenue: '500' },
  ])
})

t.test('a report that is sent again after its code has become an opt-out is taken as one', async (t) => {
  const lead = await post(acme)
  const sent = { source_id: lead.id, call_id: 'one', dispo: 'ZAP' }
  await report(sent)
  await admin.post('result-codes', { code: 'asked', do_not_call: true, aliases: ['ZAP'] })
  t.strictSame([(await report(sent)).outcome, (await report(sent)).outcome], ['recorded', 'duplicate'])
  t.strictSame([await isListed(lead.phone), (await attemptsOf(lead)).length], [true, 1])
})

t.test('two instances that are told of one call at once store one attempt', async (t) => {
  const lead = await post(acme)
  const reporters = [agent, agent.at(await gate.another())]
  const sale = {
    result: 'sale',
    call_id: 'one',
    amount: '120.50',
    recording_url: 'https://example.com/1.mp3',
  }
  const replies = await Promise.all(reporters.map((who) => who.post(`leads/${lead.id}/attempts`, sale)))
  t.strictSame(replies.map(({ status }) => status).sort(), [200, 201])
  const attempts = await attemptsOf(lead)
  t.equal(attempts.length, 1)
  t.hasStrict(attempts[0], { ...sale, phone: lead.phone })
})

t.test('a wrong second number closes nothing, and a wrong first number closes the lead', async (t) => {
  const lead = await post(acme, { alt_phone: number() })
  await call(lead, 'wrong_number', { phone: lead.alt_phone })
  t.hasStrict((await admin.get(`leads/${lead.id}/callable`)).body, {
    callable: true,
    alt_phone_reason: 'wrong_number',
  })
  t.equal((await take(lead))?.id, lead.id)
  await call(lead, 'wrong_number')
  t.equal(await statusOf(lead), 'lost')
})

t.test("the diallers' stock codes are known, and an abandoned call is one", async (t) => {
  const codes = {
    abandoned: ['DROP', 'PDROP', 'XDROP'],
    no_answer: ['ADAIR', 'ADCT', 'INCALL'],
    voicemail: ['PU', 'PM'],
    wrong_number: ['WRONG'],
    do_not_call: ['QDNC', 'DNCQ', 'DNCRT'],
    callback: ['CB'],
  }
  for (const [result, aliases] of Object.entries(codes)) {
    for (const dispo of aliases) {
      const lead = await post(acme)
      await report({ source_id: lead.id, dispo })
      t.hasStrict(await attemptsOf(lead), [{ result }], dispo)
    }
  }
})

t.test(
  "a report gives the number that was dialled, Convoso's fields and the dialler's own zone",
  async (t) => {
    const lead = await post(acme, { alt_phone: number() })
    const inTokyo = (time) => new Date(time + 9 * 3_600_000).toISOString().slice(0, 19).replace('T', ' ')
    const at = Math.floor(Date.now() / 1000) * 1000
    await report({
      ...{
        source_id: lead.id,
        phone_number: lead.phone,
        dialed_number: lead.alt_phone.slice(2),
        status: 'NA',
      },
      ...{
        call_log_id: '55',
        length_in_sec: '31',
        agent_comment: 'Rang out.',
        call_date: inTokyo(at),
        timezone: 'Asia/Tokyo',
      },
    })
    t.hasStrict(await attemptsOf(lead), [
      {
        phone: lead.alt_phone,
        call_id: '55',
        duration_seconds: 31,
        notes: 'Rang out.',
        at: new Date(at).toISOString(),
      },
    ])
  },
)
