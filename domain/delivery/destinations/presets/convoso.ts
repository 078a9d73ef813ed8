// Convoso's API, as second-hand reports describe it.
import type { PresetSource } from './presets.js'

const NATIONAL = {
  phone_number: '{{ lead.phone | national_phone }}',
  phone_code: '{{ lead.phone | calling_code }}',
}

const LOGIN = { auth_token: '{{ secrets.auth_token }}' }

const DETAILS = {
  ...NATIONAL,
  first_name: '{{ lead.first_name }}',
  last_name: '{{ lead.last_name }}',
  email: '{{ lead.email }}',
  // The second number has no country of its own, so one of another country would be dialled as somebody else's.
  // In an update, an empty value may leave the old number in place, so zeros replace it.
  alt_phone_1:
    "{% assign code = lead.phone | calling_code %}{% assign second = lead.alt_phone | calling_code %}{% if second == code %}{{ lead.alt_phone | national_phone }}{% elsif changed contains 'alt_phone' %}0000000000{% endif %}",
  address1: '{{ lead.address }}',
  city: '{{ lead.city }}',
  state: '{{ lead.region }}',
  postal_code: '{{ lead.postal_code }}',
}
const SUCCESS = { path: 'success', equals: true }

export const convoso: PresetSource = {
  name: 'convoso',
  title: 'Convoso',
  blanks: [
    { name: 'secrets.auth_token', label: 'Auth token' },
    { name: 'fields.list_id', label: 'List ID' },
  ],
  checklist: [
    'In the campaign, set the hours that you may call, and do not dial the statuses DNC, SALE or NI.',
    'Add a Convoso Connect adaptor that runs on each disposition, with the result URL as its address. Give it phone_number, status, call_log_id, length_in_sec, call_date and agent_comment.',
  ],
  result_urls: { 'Convoso Connect URL': '{url}' },
  settings: {
    share_list: true,
    url: 'https://api.convoso.com/v1/leads/insert',
    format: 'form',
    dials: true,
    at_once: 4,
    fields: {
      ...LOGIN,
      ...DETAILS,
      // Checks for duplicates within the list, which makes a retry safe.
      check_dup: '2',
      check_dnc: '1',
      hopper: '1',
    },
    accepted: SUCCESS,
    duplicate: { path: 'code', equals: 6009 },
    denied: { path: 'code', equals: 403 },
    unavailable: [6002, 6042].map((equals) => ({ path: 'code', equals })),
    reference: { path: 'data.lead_id' },
    opt_out: {
      url: '/v1/dnc/insert',
      // Campaign 0 means all campaigns.
      fields: { ...LOGIN, ...NATIONAL, campaign_id: '0' },
      accepted: SUCCESS,
      duplicate: { path: 'code', equals: 6008 },
    },
    stop: {
      url: '/v1/leads/update',
      fields: {
        ...LOGIN,
        lead_id: '{{ reference }}',
        status:
          "{% if why == 'opted_out' %}DNC{% elsif reported %}{{ reported }}{% elsif lead.status == 'converted' %}SALE{% else %}NI{% endif %}",
      },
      accepted: SUCCESS,
      duplicate: { path: 'code', equals: 6001 },
    },
    update: {
      url: '/v1/leads/update',
      fields: { ...LOGIN, lead_id: '{{ reference }}', ...DETAILS, status: '{% if resume %}NEW{% endif %}' },
      accepted: SUCCESS,
      gone: { path: 'code', equals: 6001 },
    },
    find: {
      url: '/v1/leads/search',
      fields: { ...LOGIN, list_id: '{{ fields.list_id }}', phone_number: NATIONAL.phone_number },
      accepted: { contains: '"phone_number"' },
      reference: {
        template: `{% assign parts = reply | split: '"id":' %}{{ parts[1] | split: ',' | first | remove: '"' }}`,
      },
    },
  },
  firstVersion: {
    'fields.alt_phone_1': '{{ lead.alt_phone | national_phone }}',
    ...{ unavailable: null, stop: null, update: null, find: null, share_list: false },
  },
}
