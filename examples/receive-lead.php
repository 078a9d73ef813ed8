<?php
// A centre's own system, as a destination with the preset "json":  php -S 127.0.0.1:8080 receive-lead.php
// Set LEADGATE_KEY to the destination's key. Each lead is kept as a file in the folder LEADS_DIR.

function answer(int $status, array $body): never
{
    http_response_code($status);
    header('Content-Type: application/json');
    exit(json_encode($body));
}

// After a 401, Leadgate pauses and keeps its leads waiting.
$key = getenv('LEADGATE_KEY');
if (!$key || !hash_equals("Bearer $key", $_SERVER['HTTP_AUTHORIZATION'] ?? '')) {
    answer(401, ['error' => 'The key is wrong.']);
}

// After any other 4xx, it passes this lead to the next destination.
$lead = json_decode(file_get_contents('php://input'), true);
if (!preg_match('/^[0-9a-f-]{36}$/D', $lead['id'] ?? '') || empty($lead['phone'])) {
    answer(422, ['error' => 'We take only leads with a phone.']);
}

// A lead whose answer was lost comes again, so it is stored under its id. After a 5xx, it comes again too.
if (!file_put_contents(getenv('LEADS_DIR') . "/{$lead['id']}.json", json_encode($lead), LOCK_EX)) {
    answer(500, ['error' => 'It could not be stored.']);
}
answer(201, ['id' => "{$lead['id']}.json"]);
