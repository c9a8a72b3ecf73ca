package graphfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// ParseWeight reads a decimal number, and none of the other forms that Go has.
func ParseWeight(text string) (float64, error) {
	w, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(w) || strings.ContainsAny(text, "xX_") {
		return 0, fmt.Errorf("the weight %.40q is not a decimal number such as 7.5", text)
	}
	return w, nil
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return text != ""
}

// parseCount reads a size or a vertex's number.
func parseCount(text string) (int, bool) {
	n, err := strconv.Atoi(text)
	return n, err == nil && n >= 0 && n <= maxCount
}

// isNumber is true of a number with either decimal mark.
func isNumber(text string) bool {
	if text == "" || !strings.ContainsAny(text[:1], "0123456789+-.,") {
		return false
	}
	if _, err := ParseWeight(text); err == nil {
		return true
	}
	_, point := withMark(text, '.')
	_, comma := withMark(text, ',')
	return point || comma
}

// isMissing is true of what spreadsheets, R and pandas write for no value.
func isMissing(text string) bool {
	return len(text) <= 9 && slices.Contains([]string{"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "+inf", "infinity", "∞"}, strings.ToLower(text))
}

var (
	groupedForPoint = pattern(`^[-+]?[1-9]\d{0,2}([, '\x{a0}\x{202f}]\d{3})+$`)
	groupedForComma = pattern(`^[-+]?[1-9]\d{0,2}([. '\x{a0}\x{202f}]\d{3})+$`)
)

// withMark reads a number that has the given decimal mark, and perhaps the other one between its thousands.
func withMark(text string, mark byte) (float64, bool) {
	whole, fraction, marked := strings.Cut(text, string(mark))
	if strings.ContainsAny(whole, "., '\u00a0\u202f") {
		grouped := groupedForPoint
		if mark == ',' {
			grouped = groupedForComma
		}
		if !grouped().MatchString(whole) {
			return 0, false
		}
		whole = strings.Map(func(r rune) rune {
			if r == '-' || r >= '0' && r <= '9' {
				return r
			}
			return -1
		}, whole)
	}
	if marked {
		whole += "." + fraction
	}
	w, err := ParseWeight(whole)
	return w, err == nil
}

// numbers reads the weights of one table, which all have the same decimal mark.
type numbers struct {
	mark      byte // the decimal mark; 0 until a number reveals it
	delimiter byte
}

// learn infers the decimal mark from some cells. It returns the index of a cell that leaves the mark ambiguous, or -1.
func (n *numbers) learn(cells []string) (doubt int) {
	doubt, whole := -1, false
	for i := 0; i < len(cells) && n.mark == 0; i++ {
		if !strings.ContainsAny(cells[i], ".,") {
			whole = whole || isDigits(cells[i])
			continue
		}
		_, point := withMark(cells[i], '.')
		_, comma := withMark(cells[i], ',')
		switch {
		case point && !comma:
			n.mark = '.'
		case comma && !point:
			n.mark = ','
		case point && doubt < 0:
			doubt = i
		}
	}
	if n.mark != 0 || doubt < 0 {
		return -1
	}
	// Files split by semicolons usually have decimal commas. In one, 1.234 next to 950 may well mean 1234.
	comma, semicolons := strings.Contains(cells[doubt], ","), n.delimiter == ';'
	switch {
	case comma && semicolons:
		n.mark = ','
	case !comma && (!semicolons || !whole):
		n.mark = '.'
	default:
		return doubt
	}
	return -1
}

func markInDoubt(text string) error {
	return fmt.Errorf("%.40q may be a fraction or be in the thousands; give the decimal mark with --decimal point or --decimal comma", text)
}

func (n *numbers) parse(text string) (float64, error) {
	if text == "" {
		return 0, errors.New("the weight is empty; " + weightHint)
	}
	if n.mark == 0 && !isDigits(text) && n.learn([]string{text, "1"}) >= 0 {
		return 0, markInDoubt(text)
	}
	w, err := ParseWeight(text)
	if err == nil && (n.mark != ',' || !strings.Contains(text, ".")) {
		return w, nil
	}
	mark := n.mark
	if mark == 0 {
		mark = '.'
	}
	if w, ok := withMark(text, mark); ok {
		return w, nil
	}
	if isNumber(text) {
		return 0, fmt.Errorf("the weight %.40q does not have the decimal mark %q, as the others do or --decimal says", text, mark)
	}
	return 0, fmt.Errorf("%w; --weight-column names another column, or none", err)
}
