// VICIdial's non-agent API, as version 2.14-202 behaves.
import type { PresetSource } from './presets.js'

const LOGIN = { user: '{{ secrets.user }}', pass: '{{ secrets.pass }}', source: 'leadgate' }
const PHONE = {
  phone_number: '{{ lead.phone | national_phone }}',
  phone_code: '{{ lead.phone | calling_code }}',
}

// It deletes letters outside ASCII from a name or an address, and has a maximum length for each column.
const latin = (field: string, length: number) => `{{ lead.${field} | latin | max_length: ${length} }}`

// It can search by `vendor_lead_code`, which holds only the last 20 digits of a lead's id. `source_id` has all of it.
const VENDOR_CODE = "{{ lead.id | remove: '-' | slice: 12, 20 }}"
const UPDATE_LEAD = {
  function: 'update_lead',
  ...LOGIN,
  search_method: '{% if reference %}LEAD_ID{% else %}VENDOR_LEAD_CODE{% endif %}',
  lead_id: '{{ reference }}',
  vendor_lead_code: '{% unless reference %}' + VENDOR_CODE + '{% endunless %}',
}

// It dials the second number with the first one's country code, and turns a plus into a space. So a number of another
// country is left out, and an e-mail with a plus goes in the comments. No number may go there, because no update could remove it.
const CODES =
  '{% assign code = lead.phone | calling_code %}{% assign second = lead.alt_phone | calling_code %}'
const IF_EMAIL_FITS = "{% unless lead.email contains '+' or lead.email.size > 70 %}"

const COMMENTS = [
  `{% capture text %}${CODES}{{ partner.name }}{% if lead.campaign %}, {{ lead.campaign }}{% endif %}. `,
  "{% assign name = lead.first_name | append: ' ' | append: lead.last_name %}",
  '{% assign plain = name | ascii %}{% assign spelt = name | latin %}{% if plain != spelt %}{{ name }}. {% endif %}',
  '{% if second == blank %}{% if lead.alt_phone %}Other phone: {{ lead.alt_phone }}. {% endif %}',
  '{% elsif second != code %}Leadgate has another phone. {% endif %}',
  `${IF_EMAIL_FITS}{% else %}{{ lead.email }}. {% endunless %}`,
  `{% for answer in lead.custom limit: 30 %}{{ answer[0] }}: {{ answer[1] | json | remove: '"' | max_length: 60 }}. {% endfor %}`,
  '{{ lead.notes }}{% endcapture %}',
  // A backslash at the end breaks its SQL.
  "{{ text | replace: '+', '(plus)' | remove: '\\\\' | normalize_whitespace | strip | max_length: 255 }}",
].join('')

// It gives summer time to every zone that is named. So a number from elsewhere gets the zone that agrees with Arizona now.
const ARIZONA = [
  "{% assign area = lead.phone | slice: 2, 3 %}{% assign denver = 'America/Denver' | utc_offset %}",
  "{% unless '480 520 602 623 928' contains area %}{% if denver == -7 %}MST{% else %}PST{% endif %}{% endunless %}",
].join('')

const DETAILS = {
  first_name: latin('first_name', 30),
  last_name: latin('last_name', 30),
  address1: latin('address', 100),
  city: latin('city', 50),
  state: '{% if lead.region.size == 2 %}{{ lead.region | ascii }}{% endif %}',
  postal_code: `{% if lead.country == 'US' %}${latin('postal_code', 5)}{% else %}${latin('postal_code', 10)}{% endif %}`,
  country_code: '{{ lead.country }}',
  email: `${IF_EMAIL_FITS}{{ lead.email }}{% endunless %}`,
  alt_phone: `${CODES}{% if second == code %}{{ lead.alt_phone | national_phone | max_length: 12 }}{% endif %}`,
  // `TZCODE` reads the zone from here, and without one goes by the area code.
  owner: `{% if lead.timezone == 'America/Phoenix' %}${ARIZONA}{% else %}{{ lead.timezone | zone_code }}{% endif %}`,
}

/** In an update, an empty value leaves the old one in place. */
const orBlank = (template: string) =>
  `{% capture value %}${template}{% endcapture %}{{ value | default: '--BLANK--' }}`
const ifResumed = (value: string) => `{% if resume %}${value}{% endif %}`

/** It fills in each --A--name--B--. */
const resultUrl = (names: Record<string, string>) =>
  `VAR{url}?${Object.entries({
    lead_id: 'source_id',
    dialed_number: 'dialed_number',
    phone_number: 'phone_number',
    phone_code: 'phone_code',
    call_id: 'uniqueid',
    ...names,
  })
    .map(([ours, theirs]) => `${ours}=--A--${theirs}--B--`)
    .join('&')}`

const contains = (...texts: string[]) => texts.map((text) => ({ contains: text }))
const oldText = (field: string, length: number) => `{{ lead.${field} | ascii | max_length: ${length} }}`

export const vicidial: PresetSource = {
  name: 'vicidial',
  title: 'VICIdial',
  blanks: [
    { name: 'url', label: 'Address', hint: 'Such as https://dialler.example.com/vicidial/non_agent_api.php' },
    { name: 'secrets.user', label: 'API user', hint: 'Of level 8 or more, who may modify leads and lists.' },
    { name: 'secrets.pass', label: 'Its password' },
    { name: 'fields.list_id', label: 'List ID' },
  ],
  checklist: [
    'Give the API user level 8 or more, and set its Agent API Access, Modify Leads and Modify Lists to 1.',
    'In the campaign, set Use Internal DNC List to Y and Anyone Callbacks DNC Filter to ENABLED. Otherwise it calls listed numbers.',
    'In the campaign, set Local Call Time to the hours that you may call, and do not add LGSTOP or DNC to its Dial Statuses.',
    'In the list, set Time Zone Setting to OWNER_TIME_ZONE_CODE, and run the nightly ADMIN_adjust_GMTnow_on_leads.pl with --list-settings. Otherwise each lead goes back to the zone of its area code.',
    "Paste the two result URLs into the campaign. If the dialler's clock is not in Leadgate's time zone, add its own to the first, as in &timezone=America/Chicago.",
  ],
  result_urls: {
    'Dispo Call URL': resultUrl({
      result: 'dispo',
      agent: 'user',
      duration_seconds: 'talk_time',
      callback_at: 'callback_datetime',
      notes: 'call_notes',
    }),
    // It does not encode the values in this one, so it must carry no free text.
    'No Agent Call URL': resultUrl({ result: 'status' }),
  },
  settings: {
    format: 'form',
    dials: true,
    share_list: true,
    // Ten failed logins lock its user out, so fewer requests than that may be open at once.
    at_once: 4,
    fields: {
      function: 'add_lead',
      ...LOGIN,
      ...PHONE,
      source_id: '{{ lead.id }}',
      vendor_lead_code: VENDOR_CODE,
      ...DETAILS,
      tz_method: 'TZCODE',
      date_of_birth:
        "{{ lead.custom.date_of_birth | default: lead.custom.dob | date: '%Y-%m-%d' | max_length: 10 }}",
      comments: COMMENTS,
      duplicate_check: 'DUPLIST30DAY',
      dnc_check: 'Y',
      list_exists_check: 'Y',
      hopper_local_call_time_check: 'Y',
      // The last value must be a constant, because an apostrophe there breaks its log.
      add_to_hopper: 'Y',
    },
    accepted: { contains: 'SUCCESS: add_lead LEAD HAS BEEN ADDED' },
    duplicate: { contains: 'ERROR: add_lead DUPLICATE' },
    listed: { contains: 'ERROR: add_lead PHONE NUMBER IN DNC' },
    unavailable: contains('NOT A DEFINED LIST ID', 'NOT AN ALLOWED LIST ID'),
    denied: contains(
      'ERROR: Login incorrect',
      'ERROR: Too many login attempts',
      'USER DOES NOT HAVE PERMISSION',
      'ERROR: Invalid',
    ),
    reference: {
      template:
        "{% assign after = reply | replace: 'NUMBER IN LIST - ', 'HAS BEEN ADDED - ' | split: 'HAS BEEN ADDED - ' %}{% assign parts = after[1] | split: '|' %}{{ parts[2] }}",
    },
    stop: {
      fields: {
        ...UPDATE_LEAD,
        status:
          "{% if why == 'opted_out' %}DNC{% elsif reported %}{{ reported | max_length: 6 }}{% elsif lead.status == 'converted' %}SALE{% else %}LGSTOP{% endif %}",
        // A row that stayed would keep the person's data, and would make a later lead of theirs a duplicate.
        delete_lead: '{% if deleted %}Y{% endif %}',
        // A status alone leaves the lead in the hopper, and a callback that falls due would overwrite it.
        callback: 'REMOVE',
        remove_from_hopper: 'Y',
      },
      accepted: { contains: 'SUCCESS: update_lead' },
      duplicate: { contains: 'NO MATCHES FOUND IN THE SYSTEM' },
    },
    update: {
      fields: {
        ...UPDATE_LEAD,
        ...PHONE,
        ...Object.fromEntries(Object.entries(DETAILS).map(([name, template]) => [name, orBlank(template)])),
        gmt_offset_now: '{{ lead.timezone | utc_offset }}',
        status: ifResumed('NEW'),
        reset_lead: ifResumed('Y'),
        add_to_hopper: ifResumed('Y'),
        // The hopper keeps its own copy of the zone. It loads the lead again when the new one allows a call.
        remove_from_hopper: "{% if changed contains 'timezone' %}Y{% endif %}",
        hopper_local_call_time_check: 'Y',
        update_phone_number: 'Y',
      },
      gone: { contains: 'NO MATCHES FOUND IN THE SYSTEM' },
      accepted: { contains: 'SUCCESS: update_lead' },
    },
    find: {
      fields: { ...UPDATE_LEAD, no_update: 'Y' },
      accepted: { contains: 'LEADS FOUND IN THE SYSTEM' },
      reference: { template: "{% assign parts = reply | split: '|' %}{{ parts[2] }}" },
    },
    opt_out: {
      fields: {
        function: 'add_dnc_phone',
        ...LOGIN,
        phone_number: PHONE.phone_number,
        campaign_id: 'SYSTEM_INTERNAL',
      },
      accepted: { contains: 'SUCCESS: add_dnc_phone' },
      duplicate: { contains: 'DNC NUMBER ALREADY EXISTS' },
    },
  },
  firstVersion: {
    'fields.vendor_lead_code': null,
    'fields.first_name': oldText('first_name', 30),
    'fields.last_name': oldText('last_name', 30),
    'fields.address1': oldText('address', 100),
    'fields.city': oldText('city', 50),
    'fields.postal_code': oldText('postal_code', 10),
    'fields.email': '{% if lead.email.size <= 70 %}{{ lead.email }}{% endif %}',
    'fields.alt_phone': '{{ lead.alt_phone | national_phone | max_length: 12 }}',
    'fields.owner': null,
    'fields.tz_method': null,
    'fields.date_of_birth': null,
    'fields.comments': oldText('notes', 255),
    'fields.duplicate_check': 'DUPLIST',
    'fields.hopper_local_call_time_check': null,
    ...{ listed: null, unavailable: null, stop: null, update: null, find: null, share_list: false },
  },
}
