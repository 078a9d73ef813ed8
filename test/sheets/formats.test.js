import { gzipSync } from 'node:zlib'
import { strToU8, zipSync } from 'fflate'
import iconv from 'iconv-lite'
import t from 'tap'
import writeWorkbook from 'write-excel-file/node'
import { phone, startApp } from '../support/app.js'
import { upload } from '../support/files.js'

const gate = await startApp(t)
const acme = await gate.partner()
const preview = async (file, fieldMap = {}) =>
  (await upload(acme, file, `?dry_run=true&field_map=${encodeURIComponent(JSON.stringify(fieldMap))}`)).body

const ROWS = [
  ['Name', 'Phone', 'Company', 'Do not call'],
  ['Renée Roy', '202-555-0143', 'Elm & Oak', 'Yes'],
  ['Ben Okafor', '202-555-0144', '#N/A', 'Yes'],
]
const CSV = ROWS.map((row) => row.join()).join('\n')
const records = ROWS.slice(1).map((row) =>
  Object.fromEntries(row.map((cell, at) => [ROWS[0][at], cell === '#N/A' ? null : cell])),
)

t.test('one table gives the same leads in every format', async (t) => {
  const html = `<meta charset="windows-1252"><style>td {}</style><table><tr><td><table>
    <tr><th colspan=4>Spring leads<tr><th>Name<th>Phone<th>Company<th>Do&nbsp;not call
    <tr><td>Renée\n  Roy<td><a href="tel:202-555-0143">Call</a><td>Elm &amp; Oak<td rowspan=2>Yes
    <tr><td><b>Ben</b> Okafor<td>202-555-0144<td>#N/A</table></table>`
  const workbook = await writeWorkbook(ROWS).toBuffer()
  const files = {
    gzip: gzipSync(CSV),
    'a zip from a Mac': zipSync({
      'out/leads.csv': strToU8(CSV),
      '__MACOSX/out/._leads.csv': strToU8('x'),
      'README.txt': strToU8('x'),
    }),
    workbook,
    'a zipped workbook': zipSync({ 'leads.xlsx': workbook }),
    html: iconv.encode(html, 'windows-1252'),
    'JSON Lines': records.map((record) => JSON.stringify(record)).join('\r\n\r\n'),
    'JSON Lines in UTF-16': iconv.encode(
      records.map((record) => JSON.stringify(record)).join('\n'),
      'utf-16',
    ),
  }
  const expected = (await preview(CSV)).preview
  t.hasStrict(expected, [{ company: 'Elm & Oak' }, { company: null, do_not_call: true }])
  for (const [name, file] of Object.entries(files))
    t.strictSame((await preview(file)).preview, expected, name)
})

t.test('any other format is named', async (t) => {
  const files = [
    ['BEGIN:VCARD\nTEL:2025550143\nEND:VCARD', /vCard/],
    [JSON.stringify(records), /JSON document/],
    [
      '<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table/></Workbook>',
      /Excel 2003/,
    ],
    ['<?xml version="1.0"?><leads/>', /is XML/],
    ['<html><body>Sign in</body></html>', /no table/],
    [zipSync({ mimetype: strToU8('application/vnd.oasis.opendocument.spreadsheet') }), /OpenDocument/],
    [zipSync({ 'a.csv': strToU8(CSV), 'b.csv': strToU8(CSV) }), /one table.*"a.csv", "b.csv"/],
    [gzipSync(gzipSync(CSV)), /inside an archive/],
    [gzipSync(CSV).subarray(0, 40), /damaged/],
  ]
  for (const [file, detail] of files)
    t.match(await preview(file), { code: 'unreadable_file', detail }, String(detail))
  t.match(await preview(gzipSync(Buffer.alloc(101 * 2 ** 20), { level: 1 })), {
    status: 413,
    detail: /unpacks to more/,
  })
})

t.test('a broken line of JSON is refused alone, and the others keep their shape', async (t) => {
  const report = await preview(`{"properties":{"phone":"${phone(1)}"},"tags":[1]}\n{"phone":\n`)
  t.hasStrict(report, {
    preview: [{ phone: phone(1), custom: { tags: [1] } }],
    rows: [{ row: 2, outcome: 'invalid' }],
  })
})

t.test(
  'a column that no name explains is read by its values, which is shown and can be overruled',
  async (t) => {
    const file = `Wer,Kontakt,Member ID,Agent\nAna,${phone(1)},2025550199,sam@example.com\n`
    t.hasStrict(await preview(file), {
      columns: [
        { field: 'custom' },
        { field: 'other_phone', guessed: true },
        { field: 'custom' },
        { field: 'custom' },
      ],
      preview: [{ phone: phone(1), alt_phone: null, email: null, custom: { Kontakt: phone(1) } }],
    })
    t.equal((await preview(file, { Kontakt: 'custom' })).code, 'unreadable_file')
    t.hasStrict(
      (await preview(`Phone,Zahl\n${phone(1)},${phone(2)}\n`)).preview,
      [{ alt_phone: null }],
      'only for a lead that lacks one',
    )
    const bare = await preview(`Ana Ruiz;${phone(1)};${phone(2)}\nBo Lind;no phone;${phone(3)}`, {
      'column 1': 'full_name',
      '#3': 'phone',
    })
    t.hasStrict(bare.preview, [
      { last_name: 'Ruiz', phone: phone(2) },
      { last_name: 'Lind', phone: phone(3) },
    ])
  },
)

t.test("a workbook's texts are found again from disk, in any order", async (t) => {
  const rows = Array.from({ length: 3000 }, (_, n) => [phone(n), `Näme ${n}`, `Firm ${(n * 7) % 100}`])
  await upload(acme, await writeWorkbook([['Phone', 'Last name', 'Company'], ...rows]).toBuffer())
  const stored = await gate.sql('select phone, last_name, company from leads order by phone')
  t.strictSame(stored.map(Object.values), rows)
})

t.test(
  'text that looks like a number is exported bare, and comes back as text unless it was edited',
  async (t) => {
    const bolt = await gate.partner()
    await upload(bolt, 'Phone,Loan Amount\n312-555-0143,980\n')
    const exported = (await bolt.get('leads/export')).text
    t.match(exported, /,980,/)
    await gate.sql('delete from leads')
    t.strictSame((await preview(exported)).preview[0].custom, { 'Loan Amount': '980' })
    t.strictSame((await preview(exported.replace(',980,', ',990,'))).preview[0].custom, {
      'Loan Amount': 990,
    })
  },
)

t.test("a page's merged cell ends with its group of rows, and copies only so much", async (t) => {
  const first = '<tr><th>Name<th>Phone<tr><td rowspan=9>Ana<td>202-555-0143'
  for (const between of ['</table><table>', '<tbody>']) {
    const { preview: leads } = await preview(`<table>${first}${between}<tr><td>Ben<td>202-555-0144</table>`)
    t.hasStrict(leads, [{ first_name: 'Ana' }, { first_name: 'Ben', phone: '+12025550144' }], between)
  }
  const long = `<table><tr><th>Phone<th>Notes<tr><td>1<td rowspan=9999>${'x'.repeat(200_000)}`
  t.match(await preview(`${long}${'<tr><td>1'.repeat(600)}</table>`), { code: 'too_large' })
})

t.test("a page's rows are whole, whatever end tags it leaves out and whatever its cells hold", async (t) => {
  const names = '<tr><th>Name<th>Notes<th>Phone'
  const ben = '<tr><td>Ben<td><td>202-555-0144'
  for (const page of [
    `<thead>${names}<tbody><tr><td>Ana<td><td>202-555-0143<tfoot>${ben}`,
    `${names}<tr><td><b>Ana<td><td><font>202-555-0143${ben}`,
    `${names}<tr><td>Ana<td><table><tr><td></table><td>202-555-0143${ben}`,
  ]) {
    t.hasStrict(
      (await preview(`<table>${page}</table>`)).preview,
      [
        { first_name: 'Ana', phone: '+12025550143' },
        { first_name: 'Ben', phone: '+12025550144' },
      ],
      page,
    )
  }
})

t.test("a page's checkboxes, pictures and rounded numbers give their values", async (t) => {
  const marks = new Map([
    ['<input type=checkbox checked disabled>', true],
    ['<input type=checkbox disabled>', false],
    ['<img src=a.gif alt="Checked">', true],
    ['<img src=b.gif alt="Not Checked">', false],
    ['<img src=c.gif alt="Red flag">', true],
    ['<img src=spacer.gif alt="">', false],
  ])
  const rows = [...marks.keys()].map((mark, at) => `<tr><td x:num="202555015${at}">2.03E+09<td>${mark}`)
  t.hasStrict(
    (await preview(`<table><tr><th>Phone<th>Do Not Call${rows.join('')}</table>`)).preview,
    [...marks.values()].map((do_not_call, at) => ({ phone: `+1202555015${at}`, do_not_call })),
  )
})

t.test('rows of another width than the first cost no error each', async (t) => {
  const { calls } = t.capture(Error, 'captureStackTrace', Error.captureStackTrace)
  t.equal((await preview(`Leads for March\n${CSV}${'\n,'.repeat(20_000)}`)).accepted, 2)
  t.ok(calls.length < 10_000, `${calls.length} errors`)
})
