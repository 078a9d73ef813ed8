import type { JSX } from 'preact'
import { DoNotCallImport } from '../import/do-not-call.js'
import { DoNotCallList } from './list.js'
import { PartnerOptOuts } from './opt-outs.js'

export function DoNotCall({ id }: { id?: string }): JSX.Element {
  if (id === 'opt-outs') return <PartnerOptOuts />
  return id === 'import' ? <DoNotCallImport /> : <DoNotCallList />
}
