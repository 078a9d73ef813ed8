// Sound inputs to start from, and pieces that mean something to the readers.

export const TABLES = [
  'First name,Last name,Phone,Email,Address,Do Not Call\r\nAna,Ruiz,202-555-0143,ana@example.com,"1 Main St, Austin, TX 78701",no\r\n',
  'sep=;\nLeads for March;;\nName;Mobile;Consent date\n"Müller, Jörg";+49 30 901820;04.03.2026\n"Ben ""B"" Ito";="2025550144";45000\n',
  'Ana Ruiz\t(202) 555-0143\tana@example.com\nBen Ito\t2.025550144E9\tben@example.com\n',
  '202,5550143,2026-03-04,A\n202,5550144,2026-03-04,D\n',
  '{"name":"Ana Ruiz","phone":12025550143,"custom":{"a":[1]}}\n{"email":"ben@example.com"}\n',
]

export const PAGES = [
  `<html><head><meta charset="windows-1252"><style>td{}</style></head><body><table>
  <tr><th colspan="2">Leads</th></tr><tr><th>Name</th><th>Phone</th><th>Email</th></tr>
  <tr><td rowspan="2">Ana&nbsp;Ruiz</td><td colspan="1">202-555-0143<br>x12</td><td><a href="mailto:ana@example.com">Write</a></td></tr>
  <tr style="display:none"><td>202-555-0144</td></tr></table></body></html>`,
]

const related = (...parts) =>
  `<Relationships>${parts.map(([type, target], at) => `<Relationship Id="r${at}" Type="x/${type}" Target="${target}"/>`).join('')}</Relationships>`

export const WORKBOOK = {
  '_rels/.rels': related(['officeDocument', 'xl/workbook.xml']),
  'xl/_rels/workbook.xml.rels': related(
    ['worksheet', 'sheet.xml'],
    ['sharedStrings', 'texts.xml'],
    ['styles', 'styles.xml'],
  ),
  'xl/_rels/sheet.xml.rels': related(['hyperlink', 'mailto:ana@example.com']),
  'xl/workbook.xml':
    '<workbook xmlns:r="r"><workbookPr date1904="0"/><sheets><sheet name="Leads" r:id="r0"/></sheets></workbook>',
  'xl/texts.xml':
    '<sst><si><t>Name</t></si><si><r><t>Pho</t></r><r><t>ne</t></r></si><si><t>Ana_x0020_Ruiz</t></si></sst>',
  'xl/styles.xml':
    '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>',
  'xl/sheet.xml': `<worksheet xmlns:r="r"><sheetData>
    <row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c><c r="C1" t="inlineStr"><is><t>Consent date</t></is></c></row>
    <row r="2"><c r="A2" t="s"><v>2</v></c><c r="B2"><v>2025550143</v></c><c r="C2" s="1"><v>45000.5</v></c><c r="D2" s="2"><v>2108</v></c></row>
    <row r="3" hidden="1"><c r="B3"><f>HYPERLINK("tel:2025550144","Call")</f></c></row></sheetData>
    <mergeCells><mergeCell ref="A2:A3"/></mergeCells><hyperlinks><hyperlink ref="A2" r:id="r0"/></hyperlinks></worksheet>`,
}

export const DOCUMENTS = [
  `<?ADF VERSION "1.0"?><adf><prospect><id source="x">7</id><vehicle><make>Ford</make></vehicle><customer><contact>
  <name part="first">Ana</name><name part="last">Ruiz</name><phone type="voice" preferredcontact="1">202-555-0143</phone>
  <address><street>1 Main St</street><regioncode>DC</regioncode></address></contact></customer></prospect></adf>`,
  `<s:Envelope xmlns:s="s"><s:Body><notifications><Notification><sObject><FirstName>Ana</FirstName>
  <Phone><![CDATA[2025550143]]></Phone><DoNotCall>false</DoNotCall></sObject></Notification></notifications></s:Body></s:Envelope>`,
  '<leads><lead><name>Ana Ruiz</name><phone>2025550143</phone></lead><lead><email>ben@example.com</email></lead></leads>',
]

export const NAMES = [
  'Dr. Ana María de la Cruz Jr.',
  "O'Keefe-Ito, Ben, PhD, CPA",
  '王 小明',
  'Work Direct Phone 2',
  'okToCall__c',
]

export const ADDRESSES = [
  '1600 Pennsylvania Ave NW, Washington, DC 20500-0003, USA',
  '24 Sussex Dr\nOttawa ON K1M 1M4',
  'PO Box 12345, West Virginia',
]

export const PINGS = [`{"state":"TX","zip":"78701","cover":"car","ping_id":"${'A'.repeat(64)}"}`]

export const REPLIES = [
  '{"outcome":"success","retain":{"results":{"expires_at":"2031-03-04T15:00:00Z"}},"match_lead":{"result":{"phone_match":true}}}',
  'outcome=success&reason=none',
]

export const CERTIFICATES = [
  `https://cert.trustedform.com/${'a1'.repeat(20)}?shared_token=x`,
  'a1'.repeat(20),
]

export const SCRIPTS = [
  'Hello {{ lead.first_name | default: "there" }}. {% if lead.custom.roof %}A {{ lead.custom.roof | upcase }} roof?{% endif %}{% for n in (1..3) %}{{ n }}{% endfor %}',
]

export const CLOSED_DATES = [
  'Good Friday: easter -2',
  'tuesday after 1st monday in November in even years',
  '07-24 and if saturday then previous friday if sunday then next monday',
]

export const WORDS = [
  '__proto__',
  'constructor',
  'toString',
  'value',
  'custom',
  'consent',
  'phone',
  'email',
  'sep=',
  's',
  'b',
  'XFD1048576',
  'A1:A999999',
  '../..',
]

export const PIECES = [
  ...[
    '"',
    '""',
    "'",
    ',',
    ';',
    '\t',
    '|',
    '\r',
    '\n',
    ' ',
    '\0',
    '\uFEFF',
    '\u200B',
    'é',
    '𝒳',
    '\\',
    '=',
    '@',
    '+',
    '-',
    '.',
    '(',
    '{',
    '[',
  ],
  ...[
    '<',
    '>',
    '</',
    '/>',
    '&',
    '&#0;',
    '&#xD800;',
    '<!--',
    '<![CDATA[',
    '<!DOCTYPE a [<!ENTITY e "e">]>',
    '<a>',
    '<?',
    '_x0000_',
  ],
  ...[
    '<tr>',
    '<td>',
    '<table>',
    '<td rowspan="9">',
    '<td colspan="999">',
    '<row>',
    '<c r="XFD1"><v>1</v></c>',
    '<si/>',
  ],
  ...WORDS,
]

export const NUMBERS = ['0', '-1', '1.5', '1e9', '1e400', 'NaN', '4294967296', '99999999999999999999', '']
