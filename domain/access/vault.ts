import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto'

const IV_BYTES = 12
const TAG_BYTES = 16

/** The two uses of SECRET_KEY: encrypting stored keys, and vouching for tokens that are not stored. */
export class Vault {
  private readonly encryptionKey: Buffer
  private readonly macKey: Buffer

  constructor(secretKey: string) {
    const derive = (purpose: string) => Buffer.from(hkdfSync('sha256', secretKey, 'leadgate', purpose, 32))
    this.encryptionKey = derive('encryption')
    this.macKey = derive('mac')
  }

  seal(text: string): string {
    const iv = randomBytes(IV_BYTES)
    const cipher = createCipheriv('aes-256-gcm', this.encryptionKey, iv)
    const body = Buffer.concat([cipher.update(text), cipher.final()])
    return Buffer.concat([iv, cipher.getAuthTag(), body]).toString('base64')
  }

  open(sealed: string): string {
    const bytes = Buffer.from(sealed, 'base64')
    const decipher = createDecipheriv('aes-256-gcm', this.encryptionKey, bytes.subarray(0, IV_BYTES))
    decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES))
    try {
      return Buffer.concat([
        decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)),
        decipher.final(),
      ]).toString()
    } catch {
      throw new Error('SECRET_KEY is not the key that this database was set up with.')
    }
  }

  /** The purpose keeps a tag made for one kind of token from passing for another. */
  mac(purpose: string, data: Buffer | string): Buffer {
    return createHmac('sha256', this.macKey).update(`${purpose}\0`).update(data).digest()
  }
}
