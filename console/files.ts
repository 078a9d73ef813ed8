// Files that the browser saves or sends.
import type { Target } from './api.js'
import { request } from './request.js'

/** Without a name, the file gets the server's. */
export function saveAs(href: string, name = ''): void {
  Object.assign(document.createElement('a'), { href, download: name }).click()
}

export function download(name: string, text: string, type: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }))
  saveAs(href, name)
  URL.revokeObjectURL(href)
}

export const upload = (
  url: Target<'post'>,
  file: File,
  accept: string,
  signal?: AbortSignal,
): Promise<Response> =>
  request(`/api/v1${url}`, { method: 'POST', body: file, headers: { accept }, signal, isSlow: true })
