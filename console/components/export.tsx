import type { JSX } from 'preact'
import { request, saveAs } from '../api.js'
import { ActionButton } from './dialog.js'

/** The browser streams the file itself, and says nothing of a refusal. So the session is tried first. */
export function ExportButton({ path }: { path: string }): JSX.Element {
  return (
    <ActionButton onClick={() => request('me').then(() => saveAs(`/api/v1/${path}`))}>
      Export CSV
    </ActionButton>
  )
}
