import { useCan, useReachesAll } from '../session.js'

export const OPT_OUTS_URL = '/console/do-not-call/opt-outs'

export function useSeesOptOuts(): boolean {
  const can = useCan()
  return useReachesAll() && can('leads:read', 'dnc:read')
}
