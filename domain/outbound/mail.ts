import { readFileSync } from 'node:fs'
import type { Transporter } from 'nodemailer'
import { inNetworks } from '#domain/base/networks.js'
import { SEND_TIMEOUT_MS } from './http-client.js'

export interface SmtpSettings {
  SMTP_URL?: string
  SMTP_CA_FILE?: string
  MAIL_FROM?: string
}

const NO_MAIL = 'No e-mail can be sent, because SMTP_URL is not set.'

const isLoopback = inNetworks(['127.0.0.0/8', '::1/128'])

/** The URL is not handed to nodemailer, because its query could then switch the check of the certificate off. */
async function transportFor(address: string, caFile?: string): Promise<Transporter> {
  const { protocol, hostname, port, username, password } = new URL(address)
  const host = hostname.replace(/^\[|\]$/g, '')
  const secure = protocol === 'smtps:'
  const { createTransport } = await import('nodemailer')
  return createTransport({
    host,
    port: Number(port) || (secure ? 465 : 587),
    secure,
    requireTLS: host !== 'localhost' && !isLoopback(host),
    tls: { ca: caFile && readFileSync(caFile) },
    auth: username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined,
    connectionTimeout: SEND_TIMEOUT_MS,
    greetingTimeout: SEND_TIMEOUT_MS,
    socketTimeout: SEND_TIMEOUT_MS,
  })
}

/** Sends plain text. Returns why that failed, if it did. */
export async function sendMail(
  { SMTP_URL, SMTP_CA_FILE, MAIL_FROM }: SmtpSettings,
  mail: Record<'id' | 'to' | 'subject' | 'text', string>,
): Promise<string | undefined> {
  if (!SMTP_URL) return NO_MAIL
  try {
    const transport = await transportFor(SMTP_URL, SMTP_CA_FILE)
    await transport.sendMail({
      from: MAIL_FROM,
      to: { name: '', address: mail.to },
      subject: mail.subject,
      text: mail.text,
      // The same for every try, so that a mailbox can drop a second copy.
      messageId: `<${mail.id}@${MAIL_FROM?.replace(/^.*@|>$/g, '')}>`,
      // RFC 3834 §5: no out-of-office reply.
      headers: { 'Auto-Submitted': 'auto-generated' },
    })
    return undefined
  } catch (error) {
    return `The mail server did not take it: ${(error as Error).message
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .slice(0, 200)
      .toWellFormed()}`
  }
}
