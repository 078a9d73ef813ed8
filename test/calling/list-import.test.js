import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate'
import t from 'tap'
import { everyPage, startApp } from '../support/app.js'
import { fixture } from '../support/files.js'

const gate = await startApp(t)
const agent = await gate.client('agent')
const send = async (file, query = '') =>
  (await agent.post(`do-not-call/import${query}`, Buffer.from(file))).body
const listed = async () =>
  (await everyPage(agent, 'do-not-call')).map(({ phone }) => phone.slice(-2)).join(' ')
t.beforeEach(() => gate.sql('delete from opt_outs'))

const FILES = {
  'every phone column': [
    'Phone,Spouse Phone,Phone 3,Cell 2,Fax,Member ID\n2025550151,2025550152,2025550153,2025550154,2025550155,2025550156',
    '51 52 53 54',
  ],
  'a column that no name explains': ['Phone,Other\n2025550151,2025550152', '51 52'],
  'a row that ends in "phone"': ['Area,Number,Source\n202,5550151,phone\n202,5550152,web', '51 52'],
  'the same without a header': ['202,5550151,phone\n202,5550152,web', '51 52'],
  'the area code apart': ['Area Code,Phone Number\n202,555-0151', '51'],
  'labels beside the numbers': ['Phone 1 - Label,Phone 1 - Value\nMobile,202-555-0151', '51'],
  'numbers under "Do Not Call"': ['Do Not Call\n2025550151', '51'],
  'a date of opting out': ['Phone,DNC Date\n2025550151,2026-01-02\n2025550152,', '51 52'],
  'Yes and No': [
    'Phone,Do Not Call\n2025550151,Yes\n2025550152,No\n2025550153,',
    '51',
    /2 of the rows were left out.*"Do Not Call"/,
  ],
  'permission to call': ['Phone,OK to call\n2025550151,No\n2025550152,Yes', '51', /left out/],
  'consent that was once given': ['Phone,TCPA Consent\n2025550151,No\n2025550152,Yes', '51 52'],
  'a change list': [
    '202,5550151,2026-12-01T10:00:00,A\n202,5550152,2026-12-01T10:00:00,D',
    '51',
    /only additions/,
  ],
  'a change list at fixed widths': [
    '20255501512026-12-01T10:00:00A\n20255501522026-12-01T10:00:00D',
    '51',
    /only additions/,
  ],
  'a change list with a header': ['Phone,Action\n2025550151,A\n2025550152,D', '51', /only additions/],
  'a middle initial': ['Phone,Middle\n2025550151,A\n2025550152,D', '51 52'],
}

for (const [name, [file, numbers, warning]] of Object.entries(FILES)) {
  t.test(name, async (t) => {
    const dry = await send(file, '?dry_run=true')
    t.equal(await listed(), '')
    const report = await send(file)
    t.strictSame(dry, report)
    t.strictSame([await listed(), report.rejected], [numbers, 0])
    if (warning) t.match(report.warnings.map(({ message }) => message).join(), warning)
  })
}

t.test('every sheet', async (t) => {
  t.hasStrict(await send(fixture('cases/files/do-not-call-two-sheets.xlsx')), { accepted: 2, rejected: 0 })
  t.hasStrict(await send(fixture('cases/files/do-not-call-two-sheets.xlsx'), '?dry_run=true'), {
    accepted: 0,
    duplicates: 2,
  })
})

t.test('a hidden sheet too', async (t) => {
  const parts = unzipSync(fixture('cases/files/do-not-call-two-sheets.xlsx'))
  const listing = strFromU8(parts['xl/workbook.xml']).replace(/ state="\w+"/g, '')
  parts['xl/workbook.xml'] = strToU8(listing.replace('<sheet ', '<sheet state="hidden" '))
  t.match(strFromU8(parts['xl/workbook.xml']), 'hidden')
  t.hasStrict(await send(zipSync(parts)), { accepted: 2 })
})

t.test('a field map overrules a guess', async (t) => {
  const file = 'Phone,Agent Phone\n2025550151,2025550152'
  t.strictSame((await send(file, '?dry_run=true')).columns[1], {
    header: 'Agent Phone',
    field: 'other_phone',
    guessed: true,
  })
  await send(file, `?field_map=${encodeURIComponent('{"column 2":"custom"}')}`)
  t.equal(await listed(), '51')
})
