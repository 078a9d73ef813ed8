import { strToU8, Zip, ZipDeflate } from 'fflate'
import { lead } from './leads.js'

const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships'

function wideLead(n) {
  const person = lead(n)
  const answers = Array.from({ length: 8 }, (_, at) => [
    `Question ${at + 1}`,
    at % 2 ? (n * (at + 7)) % 9000 : `Answer ${(n + at) % 6}`,
  ])
  const more = {
    external_id: `L-${n}`,
    company: `${person.last_name} & Sons`,
    address: `${n % 9999} ${person.last_name} St`,
    campaign: 'spring',
  }
  return { ...person, ...more, ...Object.fromEntries(answers) }
}

/** Leads of twenty columns, as Excel saves them: each text once, in a table that the cells refer to. */
export function workbook(from, count) {
  const pieces = []
  const zip = new Zip((error, piece) => pieces.push(piece))
  function part(name, start, items, end) {
    const entry = new ZipDeflate(name)
    zip.add(entry)
    let text = start
    for (const item of items) {
      if ((text += item).length < 1_000_000) continue
      entry.push(strToU8(text))
      text = ''
    }
    entry.push(strToU8(text + end), true)
  }

  const strings = new Map()
  const indexOf = (text) => strings.get(text) ?? strings.set(text, strings.size).size - 1
  const cell = (row) => (value, at) =>
    `<c r="${String.fromCharCode(65 + at)}${row}"${typeof value === 'string' ? ` t="s"><v>${indexOf(value)}` : `><v>${value}`}</v></c>`
  function* rows() {
    for (let row = 1; row <= count + 1; row++) {
      const values = row === 1 ? Object.keys(wideLead(0)) : Object.values(wideLead(from + row - 2))
      yield `<row r="${row}" spans="1:20">${values.map(cell(row)).join('')}</row>`
    }
  }
  part('xl/worksheets/sheet1.xml', '<worksheet><sheetData>', rows(), '</sheetData></worksheet>')
  part(
    'xl/sharedStrings.xml',
    '<sst>',
    [...strings.keys()].map((text) => `<si><t>${text.replace('&', '&amp;')}</t></si>`),
    '</sst>',
  )
  part(
    'xl/workbook.xml',
    `<workbook xmlns:r="${RELATIONS}"><sheets><sheet name="Leads" r:id="a"/></sheets>`,
    [],
    '</workbook>',
  )
  part(
    'xl/_rels/workbook.xml.rels',
    `<Relationships><Relationship Id="a" Type="${RELATIONS}/worksheet" Target="worksheets/sheet1.xml"/>`,
    [],
    '</Relationships>',
  )
  zip.end()
  return Buffer.concat(pieces)
}
