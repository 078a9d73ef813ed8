export function isUrl(text: string, schemes = ['http', 'https']): boolean {
  return URL.canParse(text) && schemes.includes(new URL(text).protocol.slice(0, -1))
}

/** A scheme, a host and perhaps a port. Hosts are kept plain, because origins end up in headers. */
export function isOrigin(text: string): boolean {
  return isUrl(text) && /^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d+)?\/?$/i.test(text)
}
