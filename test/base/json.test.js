import fc from 'fast-check'
import { isSafeNumber, parse } from 'lossless-json'
import t from 'tap'
import '../support/fresh-build.js'
import { parseJson } from '#domain/base/json.js'

t.test(
  'long numbers keep their digits exactly as a lossless parser keeps them, and text is left alone',
  async (t) => {
    const number = fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,20})?([eE][+-]?[1-4]\d\d)?$/)
    const text = fc
      .array(fc.oneof(number, fc.constantFrom('"', '\\', ':', ',', '[', ' ', 'é')))
      .map((parts) => JSON.stringify(parts.join('')))
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        number,
        text,
        fc.array(tie('value'), { maxLength: 4 }).map((items) => `[${items.join(', ')}]`),
        fc.tuple(text, tie('value')).map(([key, item]) => `{${key}:\n${item}}`),
      ),
    }))
    const exactly = (digits) => (isSafeNumber(digits, { approx: true }) ? Number(digits) : digits)
    const agrees = (json) => JSON.stringify(parseJson(json)) === JSON.stringify(parse(json, null, exactly))
    t.doesNotThrow(() => fc.assert(fc.property(value, agrees), { seed: 11, numRuns: 2000 }))
    t.strictSame(parseJson('{"id":12345678901234567890,"n":1234567890123456}'), {
      id: '12345678901234567890',
      n: 1234567890123456,
    })
    t.throws(() => parseJson('{12345678901234567890:1}'), { code: 'malformed' })
  },
)
