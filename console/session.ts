import { useQuery } from '@tanstack/preact-query'
import { createContext } from 'preact'
import { useContext, useMemo } from 'preact/hooks'
import { FOR_CLIENT_NAMES } from '#domain/access/permissions.js'
import { remove } from './api.js'
import { toLoading, useAll, type Loading } from './loading.js'
import { asApiError, request } from './request.js'
import type { ClientName, Me } from './types.js'

export const Session = createContext<Me>({
  type: 'guest',
  id: '',
  name: '',
  role: '',
  reach: 'own',
  client_id: null,
  client_name: null,
  permissions: [],
})

/** Sent when the user has signed out, so that nothing of theirs is kept or asked about. */
export const LEAVING = 'leadgate:leaving'

export function useCan(): (...permissions: string[]) => boolean {
  const { permissions: held } = useContext(Session)
  return (...permissions) => permissions.every((permission) => held.includes(permission))
}

/** The client of a partner's person. Staff have none. */
export const useOwnClient = (): string | null => useContext(Session).client_id

/** Whether the user may see every partner's leads, as the centre's own people do. */
export const useReachesAll = (): boolean => useContext(Session).reach === 'all'

export function useSeesMoney(): boolean {
  const can = useCan()
  const own = useOwnClient()
  return can(own ? 'stats:read' : 'billing:read')
}

export const seesScorecard = ({ reach, permissions }: Me): boolean =>
  reach === 'all' && permissions.includes('billing:read')
export const useSeesScorecard = (): boolean => seesScorecard(useContext(Session))

export const FOR_DESTINATIONS = ['destinations:manage', 'leads:export', 'leads:read']

export type Choice = [value: string, label: string]

/** Clients that share a name are told apart by the ends of their ids. */
function toldApart(all: Choice[]): Choice[] {
  const isShared = ([id, name]: Choice) =>
    all.some((other) => other[0] !== id && other[1].trim().toLowerCase() === name.trim().toLowerCase())
  return all.map((one) => (isShared(one) ? [one[0], `${one[1]} (…${one[0].slice(-4)})`] : one))
}

export const useClients = (): Loading<ClientName[]> => {
  const { permissions } = useContext(Session)
  return useAll(FOR_CLIENT_NAMES.some((one) => permissions.includes(one)) && '/client-names', {
    isKept: true,
  })
}

export function useClientNames(): { choices: Choice[]; nameOf: (id: string, fallback?: string) => string } {
  const { data: clients } = useClients()
  const choices = useMemo(
    () =>
      toldApart(clients?.map(({ client_id, name }) => [client_id, name]) ?? []).sort(([, a], [, b]) =>
        a.localeCompare(b),
      ),
    [clients],
  )
  return { choices, nameOf: (id, fallback = id) => choices.find(([known]) => known === id)?.[1] ?? fallback }
}

/** As much of /openapi.json as the console reads. */
interface OpenApi {
  servers: { url: string }[]
  components: { schemas: { LeadInput: { properties: Record<string, { properties?: object }> } } }
}

async function readApiFacts() {
  const { servers, components } = (await (await request('/openapi.json')).json()) as OpenApi
  const { consent, leadgate_test, ...own } = components.schemas.LeadInput.properties
  const fields = [
    ...Object.keys(own),
    ...Object.keys(consent?.properties ?? {}).map((part) => `consent.${part}`),
  ]
  return { url: servers[0]?.url ?? location.origin, fields }
}

/** The server's public address and a lead's fields, from its own description of itself. No change alters them. */
export const useApiFacts = (): Loading<{ url: string; fields: string[] }> =>
  toLoading(
    useQuery({
      queryKey: ['facts'],
      queryFn: readApiFacts,
      staleTime: 'static',
      gcTime: Infinity,
      meta: { isKept: true },
    }),
  )

/** What a column, or a sender's own name, can be read as. */
export const useFieldTargets = (): string[] => [
  ...(useApiFacts().data?.fields ?? []),
  'full_name',
  'other_phone',
  'phone_code',
  'area_code',
  'address2',
]

export async function signOut(): Promise<void> {
  // A session that has ended already needs no ending.
  await remove('/session', { isQuiet: true }).catch((error: unknown) => {
    if (!['unauthenticated', 'invalid_credentials'].includes(asApiError(error).code)) throw error
  })
  dispatchEvent(new Event(LEAVING))
  location.assign('/console')
}
