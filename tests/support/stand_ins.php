<?php
// Parser functions that stand in for two things that Wikipedia has and the test wiki lacks.
$wgHooks['LocalisationCacheRecache'][] = function ($cache, $code, &$data) {
    $data['magicWords'] += ['chart' => [0, 'chart'], 'pagehas' => [0, 'pagehas']];
};
$wgHooks['ParserFirstCallInit'][] = function ($parser) {
    // Like the Chart extension, it gives raw HTML that no later step of the parser touches.
    $parser->setFunctionHook('chart', function ($parser, $bars) {
        static $count = 0;
        $svg = "<svg width=\"9\">\n" . str_repeat("<g><rect/>\n\n <text>[[a]] | ''b''</text></g>\n", (int) $bars)
            . "<svg><path/></svg>\n<style ><![CDATA[\n.a:hover {\n* fill: red;\n}\n]]></style>\n</svg>";
        $html = $bars % 2 ? "<wiki-chart data-mw-chart=\"%7B%7D\">$svg</wiki-chart>" : $svg;
        if (version_compare(MW_VERSION, '1.45', '>=')) {
            return [$html, 'noparse' => true, 'isRawHTML' => true];
        }
        $marker = $parser::MARKER_PREFIX . '-chart-' . $count++ . $parser::MARKER_SUFFIX;
        $parser->getStripState()->addNoWiki($marker, $html);
        return $marker;
    });
    // It reads the page's own text in the way that Lua's getContent() does.
    $parser->setFunctionHook('pagehas', function ($parser, $words) {
        $revision = $parser->fetchCurrentRevisionRecordOfTitle($parser->getTitle());
        return $revision && str_contains($revision->getContent('main')->getText(), $words) ? 'yes' : '';
    });
};
