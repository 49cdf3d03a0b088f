package partners

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

// A reader takes mappings and texts from a document, and collects the mistakes that it finds.
type reader struct {
	document
	source   string
	mistakes []mistake
	// mappings holds each mapping that was read, so that aliases cannot multiply the work.
	mappings map[*yaml.Node][]field
	merged   int
}

type mistake struct {
	line int
	text string
}

func newReader(source string, doc document) *reader {
	return &reader{document: doc, source: source, mappings: make(map[*yaml.Node][]field)}
}

// A field is a key with its value, and its place in the file.
type field struct {
	key   string
	value *yaml.Node
	line  int
	// hidden is set if key may be a piece of a value, as in {secret: a,b} or {secret:a}.
	hidden bool
	// partner is the partner's name, and path leads from there to the value, as in outgoing.secret.
	partner, path string
}

// fail records a mistake. The arguments must not hold any part of a value.
func (r *reader) fail(at field, format string, args ...any) {
	text := fmt.Sprintf("%s: line %d: ", r.source, at.line)
	if at.partner != "" {
		text += fmt.Sprintf("partner %q: ", at.partner)
	}
	text += cmp.Or(at.path, "the entry") + " " + fmt.Sprintf(format, args...)
	r.mistakes = append(r.mistakes, mistake{at.line, text})
}

func (r *reader) err() error {
	const most = 20
	slices.SortStableFunc(r.mistakes, func(a, b mistake) int { return a.line - b.line })
	var errs []error
	for _, m := range r.mistakes[:min(len(r.mistakes), most)] {
		errs = append(errs, errors.New(m.text))
	}
	if more := len(r.mistakes) - most; more > 0 {
		errs = append(errs, fmt.Errorf("%s: and %d more", r.source, more))
	}
	return errors.Join(errs...)
}

func resolve(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

// isBlank reports whether nothing was typed as the value.
func isBlank(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Value == "" && n.Style == 0 }

// isNull reports whether the value is blank, null or ~.
func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

// fields returns the fields of a mapping, in order. It reports false if the value
// is something else.
func (r *reader) fields(parent field) ([]field, bool) {
	if isNull(parent.value) {
		return nil, true
	}
	if parent.value.Kind != yaml.MappingNode {
		r.fail(parent, `must hold "key: value" pairs%s`, colonAdvice(parent.value.Value))
		return nil, false
	}
	fields := slices.Clone(r.mapping(parent, parent.value))
	for i, f := range fields {
		fields[i].partner, fields[i].path = parent.partner, strings.TrimPrefix(parent.path+"."+f.label(), ".")
	}
	return fields, true
}

// The pattern has no {1,64}, which would copy the table of letters 64 times at
// import.
var wordPattern = regexp.MustCompile(`^[\pL\d_./-]+$`)

// isWord reports whether text is short and plain enough to be a key's name.
func isWord(text string) bool {
	return utf8.RuneCountInString(text) <= 64 && wordPattern.MatchString(text)
}

// label returns the key as an error may show it.
func (f field) label() string {
	if f.hidden || !isWord(f.key) {
		return "(key not shown)"
	}
	return f.key
}

var missingSpace = regexp.MustCompile(`^[\pL\d_-]+:\S`)

// colonAdvice explains why YAML took a key and its value for one piece of text.
func colonAdvice(text string) string {
	switch {
	case strings.ContainsAny(text, "：，｛｝“”‘’＂\u3000\u00A0"):
		return ": " + adviceFullWidth
	case missingSpace.MatchString(text):
		return ": " + adviceSpace
	}
	return ""
}

// maxFields bounds the work that aliases and merge keys can cause.
const maxFields = 1 << 20

// mapping returns the fields of n, followed by those that it merges with << and does not override.
func (r *reader) mapping(parent field, n *yaml.Node) []field {
	fields, done := r.mappings[n]
	if !done {
		r.mappings[n] = nil // a mapping that merges itself gains nothing
		fields = r.readMapping(parent, n)
		r.mappings[n] = fields
	}
	before := r.merged
	r.merged += len(fields)
	if r.merged > maxFields {
		if before <= maxFields {
			r.fail(parent, "brings the file to more than %d keys", maxFields)
		}
		return nil
	}
	return fields
}

func (r *reader) readMapping(parent field, n *yaml.Node) []field {
	var fields []field
	var sources []*yaml.Node
	lines := make(map[string]int)
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := resolve(pair[0]), resolve(pair[1])
		f := field{
			key: restoreBraces.Replace(key.Value), value: value, line: pair[0].Line,
			hidden: n.Style&yaml.FlowStyle != 0 && isBlank(value),
		}
		switch {
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			sources = append(sources, value.Content...)
		case key.Tag == "!!merge":
			sources = append(sources, pair[1])
		case lines[f.key] != 0:
			r.fail(parent.at(f.line), "has %s twice: the first is on line %d", f.label(), lines[f.key])
		default:
			fields, lines[f.key] = append(fields, f), f.line
		}
	}
	for _, source := range sources {
		if resolve(source).Kind != yaml.MappingNode {
			r.fail(parent.at(source.Line), `can merge only "key: value" pairs with <<`)
			continue
		}
		for _, f := range r.mapping(parent, resolve(source)) {
			if lines[f.key] == 0 {
				fields, lines[f.key] = append(fields, f), f.line
			}
		}
	}
	return fields
}

func (f field) at(line int) field {
	f.line = line
	return f
}

// unknown reports a key that is not among known.
func (r *reader) unknown(f field, known string) {
	advice := colonAdvice(f.key)
	if advice == "" && f.hidden {
		advice = ": inside {...}, put a value that has a comma in quotes"
	}
	r.fail(f, "is not a known key%s", cmp.Or(advice, ": the keys here are "+known))
}

// text returns a value as it was typed, with its variables replaced. It reports
// false after a mistake.
func (r *reader) text(f field) (string, bool) {
	n, before := f.value, len(r.mistakes)
	typed := restoreBraces.Replace(n.Value)
	switch {
	case n.Kind != yaml.ScalarNode, n.Style&yaml.TaggedStyle != 0 && n.Tag != "!!str", n.Tag == "!":
		r.fail(f, "must be text: %s", adviceQuote)
	case r.isJSON && isNull(n):
		return "", true
	case n.Style == 0 && strings.IndexAny(typed, "“”‘’＂＇「") == 0:
		r.fail(f, "is in full-width or curly quotes: use ASCII quotes")
	case strings.Contains(variable.ReplaceAllString(typed, ""), "${"), strings.Contains(typed, "$｛"), strings.Contains(typed, "＄{"):
		r.fail(f, "has a malformed variable: write ${NAME} in ASCII, with letters, digits and underscores")
	}
	if len(r.mistakes) > before {
		return "", false
	}
	text := variable.ReplaceAllStringFunc(typed, func(reference string) string {
		name := reference[len("${") : len(reference)-len("}")]
		value, set := os.LookupEnv(name)
		switch {
		case !set:
			r.fail(f, "needs the environment variable %s, which is not set", name)
		case value == "":
			r.fail(f, "needs the environment variable %s, which is empty", name)
		}
		return value
	})
	if strings.ContainsFunc(text, isInvisible) {
		r.fail(f, "has a line break, a tab or an invisible character: type it again")
	}
	return text, len(r.mistakes) == before
}

// isInvisible finds what comes with a value that was pasted from a document or read from a file.
func isInvisible(r rune) bool {
	return r != ' ' && (unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf))
}
