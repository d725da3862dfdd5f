package suite

import (
	"encoding/xml"
	"fmt"
	"strings"
)

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
}

type junitProblem struct {
	Type    string `xml:"type,attr,omitempty"`
	Message string `xml:"message,attr"`
	Detail  string `xml:",chardata"`
}

// JUnit reports outcomes as CI services read them: one test for each recording.
func JUnit(outcomes []Outcome) ([]byte, error) {
	report := junitSuite{Name: "retake try", Tests: len(outcomes)}
	for _, outcome := range outcomes {
		test := junitCase{Name: outcome.Recording, Class: "retake", Time: fmt.Sprintf("%.3f", outcome.Took.Seconds())}
		switch {
		case outcome.Err != nil:
			report.Errors++
			test.Error = &junitProblem{Message: outcome.Error}
		case !outcome.Verdict.Good():
			report.Failures++
			test.Failure = &junitProblem{Type: string(outcome.Verdict), Message: outcome.Reason, Detail: detail(outcome)}
		}
		report.Cases = append(report.Cases, test)
	}
	text, err := xml.MarshalIndent(report, "", "  ")
	return []byte(xml.Header + string(text) + "\n"), err
}

func detail(outcome Outcome) string {
	var text strings.Builder
	for _, failure := range outcome.Failures {
		fmt.Fprintf(&text, "%s: %s", failure.Event, failure.Message)
		if failure.File != "" {
			fmt.Fprintf(&text, " (%s:%d)", failure.File, failure.Line)
		}
		text.WriteString("\n")
	}
	for _, divergence := range outcome.Divergences {
		fmt.Fprintf(&text, "%s: %s\n", divergence.Event, divergence.Message)
	}
	return text.String()
}
