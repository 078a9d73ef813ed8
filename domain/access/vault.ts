import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto'
import { sameBytes } from './secrets.js'

const IV_BYTES = 12
const TAG_BYTES = 16

function keysFrom(secretKey: string) {
  const derive = (purpose: string) => Buffer.from(hkdfSync('sha256', secretKey, 'leadgate', purpose, 32))
  return { encryption: derive('encryption'), mac: derive('mac') }
}
type Keys = ReturnType<typeof keysFrom>

/** The purpose keeps a tag made for one kind of token from passing for another. */
const macWith = (key: Buffer, purpose: string, data: Buffer | string) =>
  createHmac('sha256', key).update(`${purpose}\0`).update(data).digest()

function openWith({ encryption }: Keys, sealed: string): string | undefined {
  try {
    const bytes = Buffer.from(sealed, 'base64')
    const decipher = createDecipheriv('aes-256-gcm', encryption, bytes.subarray(0, IV_BYTES), {
      authTagLength: TAG_BYTES,
    })
    decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES))
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]).toString()
  } catch {
    return undefined
  }
}

/** The two uses of SECRET_KEY: encrypting stored keys, and vouching for tokens that are not stored. Previous keys only read. */
export class Vault {
  /** For tags that must outlive a change of SECRET_KEY. The database keeps the first one, sealed. */
  lastingKey: Buffer

  private readonly current: Keys
  private readonly all: Keys[]

  constructor(secretKey: string, previousKeys = '') {
    this.current = keysFrom(secretKey)
    // A key may itself hold a comma, so the whole text is tried too.
    const previous = new Set([previousKeys, ...previousKeys.split(/\s*,\s*/)].filter(Boolean))
    this.all = [this.current, ...[...previous].map(keysFrom)]
    this.lastingKey = this.mac('lasting', '')
  }

  seal(text: string): string {
    const iv = randomBytes(IV_BYTES)
    const cipher = createCipheriv('aes-256-gcm', this.current.encryption, iv)
    const body = Buffer.concat([cipher.update(text), cipher.final()])
    return Buffer.concat([iv, cipher.getAuthTag(), body]).toString('base64')
  }

  /** Undefined if no key opens it. */
  tryOpen(sealed: string): string | undefined {
    return this.all.map((keys) => openWith(keys, sealed)).find((text) => text !== undefined)
  }

  open(sealed: string): string {
    const text = this.tryOpen(sealed)
    if (text !== undefined) return text
    throw new Error(
      'SECRET_KEY is not the key that this database was set up with. If you are replacing that, list it in PREVIOUS_SECRET_KEYS.',
    )
  }

  isSealedWithCurrent(sealed: string): boolean {
    return openWith(this.current, sealed) !== undefined
  }

  mac(purpose: string, data: Buffer | string): Buffer {
    return macWith(this.current.mac, purpose, data)
  }

  /** Whether this key, or a previous one, made the tag. */
  made(tag: Buffer, purpose: string, data: Buffer | string): boolean {
    return this.all.some(({ mac }) => sameBytes(tag, macWith(mac, purpose, data)))
  }

  lastingMac(purpose: string, data: string): Buffer {
    return macWith(this.lastingKey, purpose, data)
  }
}
