// A password's hash takes a quarter of a second, by design. A test file that needs dozens imports this, and they then
// take a thirty-second of the work. Such a hash is good only in this process, and not in a command that it starts.
import crypto from 'node:crypto'
import { syncBuiltinESMExports } from 'node:module'
import tap from 'tap'

const { scrypt } = crypto

function hashWith(replacement) {
  crypto.scrypt = replacement
  syncBuiltinESMExports()
}

hashWith((password, salt, bytes, options, done) =>
  scrypt(password, salt, bytes, { ...options, N: options.N / 32 }, done),
)
tap.teardown(() => hashWith(scrypt))
