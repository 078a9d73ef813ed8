import type { JSX } from 'preact'
import { get, type Target } from '../api.js'
import { saveAs } from '../files.js'
import { ActionButton } from './dialog.js'

/** The browser streams the file itself, and says nothing of a refusal. So the session is tried first. */
export function ExportButton({
  url,
  text = 'Export CSV',
}: {
  url: Target<'get'>
  text?: string
}): JSX.Element {
  return <ActionButton onClick={() => get('/me').then(() => saveAs(`/api/v1${url}`))}>{text}</ActionButton>
}
