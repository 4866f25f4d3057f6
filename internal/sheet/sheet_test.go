package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestLayoutsReadAlike(t *testing.T) {
	known := func(cell string) bool { return cell == "hour" || cell == "scale" }
	for name, text := range map[string]string{
		"commas":      "hour,scale\n1,2\n3,4",
		"semicolons":  "sep=;\nhour;scale;\n1;2;\n;;\n3;4;\n",
		"tabs":        "hour\tscale\r\n1\t2\r\n \r\n3\t4\r\n",
		"old Mac":     "hour,scale\r1,2\r3,4\r",
		"title":       "Load, by hour; 2024\nscale\n\nhour,scale\n1,2\n3,4\n",
		"quoted":      "\"hour\", \"scale\"\n\"1\", \"2\"\n 3 , 4 \n",
		"stray quote": "The 5\" plan\nhour|scale\n1|2\n3|4\n",
	} {
		table := Open([]byte(text), known)
		got := fmt.Sprint(table.Header.Cells)
		for row, err := range table.Rows() {
			got += fmt.Sprint(row.Cells, err)
		}
		if want := "[hour scale][1 2] <nil>[3 4] <nil>"; got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
	if Open([]byte("1,2\n3,4\n"), known) != nil {
		t.Error("found a header among numbers")
	}
}

func TestNumbers(t *testing.T) {
	for cell, want := range map[string]float64{
		"12": 12, "-1.5": -1.5, "1,5": 1.5, "1,234.5": 1234.5, "1.234,5": 1234.5, "1\u00a0234,5": 1234.5,
		"1'234'567": 1234567, "1.234.567": 1234567, "0,950": 0.95, "1234,567": 1234.567, "\u22122": -2,
		"(2.5)": -2.5, "2,5-": -2.5, "1,5E-2": 0.015, "1.2e+3": 1200, "1.2e3": 1200, "+3": 3, ",5": 0.5,
	} {
		if got, err := Number(cell, 0); err != nil || got != want {
			t.Errorf("%q gave %v, %v", cell, got, err)
		}
	}
	for _, cell := range []string{"", "-", "NaN", "Inf", "1e999", "0x10", "1_000", "#N/A", "about 3", "1,2,3", "1 2", "1,,2", "--1"} {
		if got, err := Number(cell, 0); err == nil {
			t.Errorf("%q gave %v", cell, got)
		}
	}
	if _, err := Number("1,234", 0); !errors.Is(err, ErrAmbiguous) || DecimalMark("1,234") != 0 {
		t.Errorf("1,234 alone gave %v", err)
	}
	point, _ := Number("1,234", '.')
	comma, _ := Number("1,234", ',')
	if _, err := Number("1.5", ','); point != 1234 || comma != 1.234 || err == nil {
		t.Errorf("with a known mark: %v, %v, %v", point, comma, err)
	}
}

func TestDates(t *testing.T) {
	want := []string{"2024-02-01 22:00", "2024-02-01 23:00", "2024-02-02 00:00"}
	for _, column := range []string{
		"2024-02-01T22:00:00|2024-02-01T23:00:00|2024-02-02T00:00:00",
		"01.02.2024 22:00|01.02.2024 23:00|02.02.2024 0:00",
		"01/02/2024 22:00|01/02/2024 23:00|02/02/2024 00:00",
		"2/1/24 10:00 PM|2/1/24 11:00 PM|2/2/24 12:00 AM",
		"1 Feb 2024 22:00|1-FEB-2024 23:00|February 2, 2024, 00:00",
		"01.02.24 22:00|01.02.24 23:00|02.02.24",
		"45323.9166666667|45323,9583333333|45324",
	} {
		cells := strings.Split(column, "|")
		if Dates(cells, true) || !slices.Equal(cells, want) {
			t.Errorf("%s gave %q", column, cells)
		}
	}
	for column, ambiguous := range map[string]bool{
		"01/02/2024|01/03/2024": true, "1|2": false, "2024-01-01|peak": false, "2024-03-31 24:00+01:00": false,
	} {
		cells := strings.Split(column, "|")
		if Dates(cells, true) != ambiguous || strings.Join(cells, "|") != column {
			t.Errorf("%s gave %q", column, cells)
		}
	}
}

func TestTimesOfDay(t *testing.T) {
	cells := []string{"12:00 AM", "1:30", "13:00:00", "24:00"}
	if Dates(cells, true); strings.Join(cells, "|") != "00:00|01:30|13:00|24:00" {
		t.Errorf("got %q", cells)
	}
}

func TestStrayQuoteSwallowsNoRows(t *testing.T) {
	for text, want := range map[string]error{
		"a,note\n1,\"cold\n2,\n3,\n":             errOpenQuote,
		"a,note\n1,\"cold\n2,\n3,\"warm\"\n4,\n": errOpenQuote,
		"a,note\n1,\"very\ncold\"\n2,5\" snow\n": nil,
	} {
		var got error
		for row, err := range Open([]byte(text), func(cell string) bool { return cell == "a" }).Rows() {
			if got = err; err != nil && row.Line != 2 {
				t.Errorf("%q: the fault is put on line %d", text, row.Line)
			}
		}
		if got != want {
			t.Errorf("%q gave %v", text, got)
		}
	}
}
