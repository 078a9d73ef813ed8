import { parsePhoneNumberFromString } from 'libphonenumber-js/max'
import t from 'tap'
import '../support/fresh-build.js'
import { readPhone } from '#domain/values/phone.js'

t.test('the quick reading of a US number agrees with libphonenumber on every area code', async (t) => {
  const differing = []
  for (let area = 0; area < 1000; area++) {
    for (const digits of ['0550143', '1550143', '2110000', '5550143'].map(
      (rest) => String(area).padStart(3, '0') + rest,
    )) {
      const expected = parsePhoneNumberFromString(`+1${digits}`)
      if (readPhone(`+1 ${digits}`, 'US').number !== (expected?.isValid() ? expected.number : undefined))
        differing.push(digits)
    }
  }
  t.strictSame(differing, [])
})
