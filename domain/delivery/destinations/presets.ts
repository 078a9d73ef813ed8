// What each dialler is sent, and how its replies are read. A new destination gets a copy that can be changed freely.
import type { Preset, Settings } from './schema.js'

export const DEFAULTS: Omit<Settings, 'name' | 'url'> = {
  preset: null,
  method: 'POST',
  format: 'json',
  fields: Object.fromEntries(
    'id first_name last_name phone alt_phone email company address city region postal_code country timezone source campaign notes created_at'
      .split(' ')
      .map((field) => [field, `{{ lead.${field} }}`]),
  ),
  headers: {},
  accepted: null,
  duplicate: null,
  denied: null,
  unavailable: null,
  reference: null,
  reason: null,
  opt_out: null,
  oauth: null,
  when: [],
  group: 'main',
  priority: 1,
  weight: 1,
  daily_cap: null,
  dials: false,
  wait_minutes: 30,
  give_up_hours: 72,
  at_once: 64,
  disabled: false,
}

const NATIONAL = {
  phone_number: '{{ lead.phone | national_phone }}',
  phone_code: '{{ lead.phone | calling_code }}',
}

// VICIdial deletes accented letters, and has a maximum length for each column.
const asciiField = (field: string, length: number) => `{{ lead.${field} | ascii | max_length: ${length} }}`
const VICIDIAL_LOGIN = { user: '{{ secrets.user }}', pass: '{{ secrets.pass }}', source: 'leadgate' }

const vicidial: Preset = {
  name: 'vicidial',
  title: 'VICIdial',
  blanks: [
    { name: 'url', label: 'Address', hint: 'Such as https://dialler.example.com/vicidial/non_agent_api.php' },
    { name: 'secrets.user', label: 'API user', hint: 'Of level 8 or more, who may modify leads and lists.' },
    { name: 'secrets.pass', label: 'Its password' },
    { name: 'fields.list_id', label: 'List ID' },
  ],
  settings: {
    format: 'form',
    dials: true,
    // Ten failed logins lock its user out, so fewer requests than that may be open at once.
    at_once: 4,
    fields: {
      function: 'add_lead',
      ...VICIDIAL_LOGIN,
      ...NATIONAL,
      // VICIdial's `vendor_lead_code` is too short for a lead's id, so the id goes here.
      source_id: '{{ lead.id }}',
      first_name: asciiField('first_name', 30),
      last_name: asciiField('last_name', 30),
      address1: asciiField('address', 100),
      city: asciiField('city', 50),
      state: '{% if lead.region.size == 2 %}{{ lead.region | ascii }}{% endif %}',
      postal_code: asciiField('postal_code', 10),
      country_code: '{{ lead.country }}',
      email: '{% if lead.email.size <= 70 %}{{ lead.email }}{% endif %}',
      alt_phone: '{{ lead.alt_phone | national_phone | max_length: 12 }}',
      comments: asciiField('notes', 255),
      // VICIdial has no idempotency key, so this check of the list, which has no time limit, makes retries safe.
      duplicate_check: 'DUPLIST',
      dnc_check: 'Y',
      list_exists_check: 'Y',
      add_to_hopper: 'Y',
    },
    accepted: { contains: 'SUCCESS: add_lead LEAD HAS BEEN ADDED' },
    duplicate: { contains: 'ERROR: add_lead DUPLICATE' },
    denied: [
      'ERROR: Login incorrect',
      'ERROR: Too many login attempts',
      'USER DOES NOT HAVE PERMISSION',
      'ERROR: Invalid',
    ].map((contains) => ({ contains })),
    reference: {
      template:
        "{% assign after = reply | replace: 'NUMBER IN LIST - ', 'HAS BEEN ADDED - ' | split: 'HAS BEEN ADDED - ' %}{% assign parts = after[1] | split: '|' %}{{ parts[2] }}",
    },
    opt_out: {
      fields: {
        function: 'add_dnc_phone',
        ...VICIDIAL_LOGIN,
        phone_number: NATIONAL.phone_number,
        campaign_id: 'SYSTEM_INTERNAL',
      },
      accepted: { contains: 'SUCCESS: add_dnc_phone' },
      duplicate: { contains: 'DNC NUMBER ALREADY EXISTS' },
    },
  },
}

const five9Codes = (...codes: number[]) => codes.map((equals) => ({ path: 'F9errCode', equals }))
// Ten digits in North America, and 011 before any other number.
const FIVE9_NUMBER =
  "{% assign code = lead.phone | calling_code %}{% if code != '1' %}011{{ code }}{% endif %}{{ lead.phone | national_phone }}"

const five9: Preset = {
  name: 'five9',
  title: 'Five9',
  blanks: [
    { name: 'fields.F9domain', label: 'Domain' },
    { name: 'fields.F9list', label: 'List' },
    {
      name: 'secrets.user',
      label: 'Administrator',
      hint: 'Without one, Five9 is not told of opt-outs.',
      optional: true,
    },
    { name: 'secrets.pass', label: 'Its password', optional: true },
  ],
  settings: {
    url: 'https://api.five9.com/web2campaign/AddToList',
    format: 'form',
    dials: true,
    at_once: 4,
    fields: {
      number1: FIVE9_NUMBER,
      F9key: 'number1',
      F9CallASAP: 'true',
      F9retResults: 'true',
      first_name: '{{ lead.first_name }}',
      last_name: '{{ lead.last_name }}',
      company: '{{ lead.company }}',
      street: '{{ lead.address }}',
      city: '{{ lead.city }}',
      state: '{{ lead.region }}',
      zip: '{{ lead.postal_code }}',
    },
    accepted: five9Codes(0, 602),
    duplicate: five9Codes(603),
    unavailable: five9Codes(715),
    denied: five9Codes(716, 718),
    reason: { path: 'F9errDesc' },
    // Web2Campaign cannot add to the do-not-call list, so opt-outs go to the administrators' SOAP service.
    opt_out: {
      url: '/wsadmin/v12/AdminWebService',
      format: 'xml',
      headers: {
        authorization: "Basic {{ secrets.user | append: ':' | append: secrets.pass | base64_encode }}",
      },
      fields: {
        'soap:Envelope': {
          '@xmlns:soap': 'http://schemas.xmlsoap.org/soap/envelope/',
          '@xmlns:admin': 'http://service.admin.ws.five9.com/',
          'soap:Body': { 'admin:addNumbersToDnc': { numbers: FIVE9_NUMBER } },
        },
      },
      accepted: { contains: 'addNumbersToDncResponse' },
    },
  },
}

const CONVOSO_LOGIN = { auth_token: '{{ secrets.auth_token }}' }

const convoso: Preset = {
  name: 'convoso',
  title: 'Convoso',
  blanks: [
    { name: 'secrets.auth_token', label: 'Auth token' },
    { name: 'fields.list_id', label: 'List ID' },
  ],
  settings: {
    url: 'https://api.convoso.com/v1/leads/insert',
    format: 'form',
    dials: true,
    at_once: 4,
    fields: {
      ...CONVOSO_LOGIN,
      ...NATIONAL,
      first_name: '{{ lead.first_name }}',
      last_name: '{{ lead.last_name }}',
      email: '{{ lead.email }}',
      alt_phone_1: '{{ lead.alt_phone | national_phone }}',
      address1: '{{ lead.address }}',
      city: '{{ lead.city }}',
      state: '{{ lead.region }}',
      postal_code: '{{ lead.postal_code }}',
      // Checks for duplicates within the list, which makes a retry safe.
      check_dup: '2',
      check_dnc: '1',
      hopper: '1',
    },
    accepted: { path: 'success', equals: true },
    duplicate: { path: 'code', equals: 6009 },
    denied: { path: 'code', equals: 403 },
    reference: { path: 'data.lead_id' },
    opt_out: {
      url: '/v1/dnc/insert',
      // Campaign 0 means all campaigns.
      fields: { ...CONVOSO_LOGIN, ...NATIONAL, campaign_id: '0' },
      accepted: { path: 'success', equals: true },
      duplicate: { path: 'code', equals: 6008 },
    },
  },
}

const ownSystem: Preset = {
  name: 'json',
  title: 'Your own system',
  blanks: [
    {
      name: 'url',
      label: 'Address',
      hint: 'Each lead is posted there as JSON. Any 2xx means that it was taken.',
    },
    { name: 'secrets.key', label: 'Key', hint: 'Sent as Authorization: Bearer, for your system to check.' },
  ],
  settings: {
    fields: DEFAULTS.fields,
    headers: { authorization: 'Bearer {{ secrets.key }}' },
    reference: { path: 'id' },
  },
}

export const PRESETS: Preset[] = [vicidial, five9, convoso, ownSystem]
