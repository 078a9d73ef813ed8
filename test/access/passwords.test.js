import { stat } from 'node:fs/promises'
import t from 'tap'
import { hashPassword } from '#domain/access/staff/passwords.js'
import '../support/fresh-build.js'

const password = 'correct horse battery'

t.test('a rush of hashes leaves threads for other work', async (t) => {
  let done = 0
  const hashes = Array.from({ length: 8 }, () => hashPassword(password).then(() => done++))
  await stat('.')
  t.ok(done < 4, `${done} hashes came first`)
  await Promise.all(hashes)
})
