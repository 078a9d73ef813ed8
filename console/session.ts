import { createContext } from 'preact'
import { useContext, useMemo } from 'preact/hooks'
import { api } from './api.js'
import { addDays, today } from './centre.js'
import { useList, useLoad, type Loading } from './loading.js'
import type { Client, Me, OpenApi, Role, Stats } from './types.js'

export const Session = createContext<Me>({
  id: '',
  name: '',
  role: '',
  reach: 'own',
  client_id: null,
  client_name: null,
  permissions: [],
})

export function useCan(): (...permissions: string[]) => boolean {
  const { permissions: held } = useContext(Session)
  return (...permissions) => permissions.every((permission) => held.includes(permission))
}

/** The client of a partner's person. Staff have none. */
export const useOwnClient = (): string | null => useContext(Session).client_id

export function useSeesMoney(): boolean {
  const can = useCan()
  const own = useOwnClient()
  return can(own ? 'stats:read' : 'billing:read')
}

export const FOR_DESTINATIONS = ['destinations:manage', 'leads:export', 'leads:read']

export type Choice = [value: string, label: string]

/** Clients that share a name are told apart by the ends of their ids. */
export function toldApart(all: Choice[]): Choice[] {
  const isShared = ([id, name]: Choice) =>
    all.some((other) => other[0] !== id && other[1].trim().toLowerCase() === name.trim().toLowerCase())
  return all.map((one) => (isShared(one) ? [one[0], `${one[1]} (…${one[0].slice(-4)})`] : one))
}

/** The clients, by id and name. Someone who may not manage them learns their names from the statistics. */
export function useClientNames(): { choices: Choice[]; nameOf: (id: string, fallback?: string) => string } {
  const can = useCan()
  const clients = useList<Client>(can('clients:manage') && 'clients?limit=1000').data
  const counted = useLoad<Stats>(
    !can('clients:manage') && can('stats:read') && `stats?group_by=client&from=${addDays(today(), -365)}`,
  ).data?.data
  const all =
    clients?.map(({ client_id, name }): Choice => [client_id, name]) ??
    counted?.map(({ key, name }): Choice => [key ?? '', name ?? '']) ??
    []
  const choices = useMemo(() => toldApart(all).sort(([, a], [, b]) => a.localeCompare(b)), [clients, counted])
  return { choices, nameOf: (id, fallback = id) => choices.find(([known]) => known === id)?.[1] ?? fallback }
}

const BUILT_IN_REACH = { admin: 'all', agent: 'all', dashboard: 'all', guest: 'own', partner: 'own' }

/** Someone who may not manage roles can still give the built-in ones. */
export function useRoleNames(withReach?: Role['reach']): string[] {
  const roles = useList<Role>(useCan()('roles:manage') && 'roles?limit=1000').data
  const reaches = roles?.map(({ name, reach }) => [name, reach] as const) ?? Object.entries(BUILT_IN_REACH)
  return reaches.filter(([, reach]) => reach === (withReach ?? reach)).map(([name]) => name)
}

/** The server's public address and a lead's fields, from its own description of itself. */
export function useApiFacts(): Loading<{ url: string; fields: string[] }> {
  const { data: document, ...loading } = useLoad<OpenApi>('/openapi.json')
  if (!document) return loading
  const fields = Object.entries(document.components.schemas.LeadInput.properties).flatMap(
    ([name, { properties }]) =>
      name === 'consent'
        ? Object.keys(properties ?? {}).map((part) => `consent.${part}`)
        : name === 'leadgate_test'
          ? []
          : [name],
  )
  return { ...loading, data: { url: document.servers[0]?.url ?? location.origin, fields } }
}

/** What a column, or a sender's own name, can be read as. */
export const useFieldTargets = (): string[] => [
  ...(useApiFacts().data?.fields ?? []),
  'full_name',
  'other_phone',
  'phone_code',
  'area_code',
  'address2',
]

export const signOut = (): Promise<void> => api('DELETE', 'session').then(() => location.assign('/console'))
