<?php
// Posts a lead and prints its id:  php post-lead.php YOUR_ID PHONE
// Set LEADGATE_URL, CLIENT_ID and CLIENT_SECRET. Tokens are kept in tokens.json between runs.

/** Tries again after no answer, a 429 or a 5xx. That is safe, because each try is the very same request. */
function post(string $path, array $headers, string $body): array
{
    $options = ['method' => 'POST', 'header' => $headers, 'content' => $body, 'timeout' => 15, 'ignore_errors' => true];
    for ($attempt = 0; $attempt < 6; $attempt++) {
        $http_response_header = [];
        $text = @file_get_contents(getenv('LEADGATE_URL') . $path, false, stream_context_create(['http' => $options]));
        $head = implode("\n", $http_response_header);
        $status = (int) substr($head, strlen('HTTP/1.1 '), 3);
        $json = json_decode((string) $text, true);
        if ($json !== null && $status !== 429 && $status < 500) {
            return [$status, $json];
        }
        sleep(preg_match('/^retry-after: (\d+)/im', $head, $match) ? (int) $match[1] : 2 ** $attempt);
    }
    throw new RuntimeException('Leadgate is not answering. Keep the lead, and send it again later.');
}

function renewTokens(array $old): array
{
    $headers = [
        'Authorization: Basic ' . base64_encode(getenv('CLIENT_ID') . ':' . getenv('CLIENT_SECRET')),
        'Content-Type: application/x-www-form-urlencoded',
    ];
    $ask = fn (array $grant) => post('/oauth/token', $headers, http_build_query($grant));
    [$status, $json] = isset($old['refresh_token'])
        ? $ask(['grant_type' => 'refresh_token', 'refresh_token' => $old['refresh_token']])
        : [null, null];
    if ($status !== 200) {
        [$status, $json] = $ask(['grant_type' => 'client_credentials']);
    }
    if ($status !== 200) {
        throw new RuntimeException($json['error_description']);
    }
    $json['renew_at'] = time() + $json['expires_in'] * 0.9;
    umask(0077);
    file_put_contents('tokens.json', json_encode($json));
    return $json;
}

function postLead(array $lead): array
{
    $headers = ['Content-Type: application/json', "Idempotency-Key: {$lead['external_id']}"];
    $send = fn (array $tokens) => post('/api/v1/leads', [...$headers, "Authorization: Bearer {$tokens['access_token']}"], json_encode($lead));
    $tokens = is_file('tokens.json') ? json_decode(file_get_contents('tokens.json'), true) : [];
    if (time() > ($tokens['renew_at'] ?? 0)) {
        $tokens = renewTokens($tokens);
    }
    $reply = $send($tokens);
    return $reply[0] === 401 ? $send(renewTokens($tokens)) : $reply;
}

[$status, $json] = postLead(['external_id' => $argv[1], 'phone' => $argv[2]]);
if ($status !== 201) {
    throw new RuntimeException("Refused ({$json['code']}): {$json['detail']}");
}
echo $json['id'], "\n";
