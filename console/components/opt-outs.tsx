import { useContext } from 'preact/hooks'
import { Session, useCan } from '../session.js'

export const OPT_OUTS_URL = '/console/do-not-call/opt-outs'

export function useSeesOptOuts(): boolean {
  const can = useCan()
  return useContext(Session).reach === 'all' && can('leads:read', 'dnc:read')
}
