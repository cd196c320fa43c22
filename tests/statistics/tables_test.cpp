#include <fmt/format.h>

#include "support/catch.hpp"
#include "support/paths.hpp"
#include "tmopt/studies/tables/judgements.hpp"
#include "tmopt/studies/tables/names.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

Table parsed(const std::string& text) { return Table::parse(text, "t.csv"); }

std::string ratings_in(const Table& table) {
  std::string text;
  for (const Rating& rating : read_ratings(table, {})) {
    text += fmt::format("{}/{}/{}={} ", rating.observer, rating.scene, rating.condition, rating.value);
  }
  return text;
}

std::string winners_in(const std::string& text, const std::string& first_wins = "",
                       const ColumnNames& columns = {}) {
  std::string winners;
  for (const Vote& vote : read_votes(parsed(text), columns, first_wins)) winners += vote.winner + ' ';
  return winners;
}

constexpr const char* kCleanRatings = "Zoë/hall/a=1.5 Bo/hall/b=-20 ";

TEST_CASE("a table as people save it gives the clean file's result", "[tables]") {
  const std::string text = GENERATE(
      "observer,scene,condition,rating\nZoë,hall,a,1.5\nBo,hall,b,-20\n",
      "observer;scene;condition;rating\r\nZoë;hall;a;1,5\r\nBo;hall;b;-20",
      "observer\tscene\tcondition\trating\rZoë\thall\ta\t1,50\rBo\thall\tb\t\u221220\r",
      "sep=;\nobserver;scene;condition;rating\nZoë;hall;a;1.5\nBo;hall;b;-2e1\n",
      "Study 3, lab A, room 2, May, 2026\n,,,\n\nOBSERVER, Scene ,Condition,Rating "
      "(0-100)\nZoë,hall,a,1.5\n,,,\nBo,hall,b,-20\n\n",
      ",\"observer\",\"scene\",\"condition\",\"rating\",,\n,\"Zoë\", "
      "\"hall\",a,\"1,5\",,\n,Bo\u00A0,hall,b,-20\n",
      "# saved by hand\nrating|condition|scene|subject_id\n1.5|a|hall|Zoë\n# a break\n-20|b|hall|Bo\n",
      "observer,scene,condition,rating\nZoë,hall,a,1.5\n\uFEFFobserver,scene,condition,rating\nBo,hall,b,-"
      "20\n",
      "observer,scene,condition,rating,note\nZoë,hall,a,1.5,\"two\nlines, "
      "\"\"quoted\"\"\"\nBo,hall,b,-20\nBo,hall,c,NA\n");
  INFO(text);
  CHECK(ratings_in(parsed(text)) == kCleanRatings);
}

TEST_CASE("files are read in UTF-8, UTF-16 and Windows-1252", "[tables]") {
  const std::string legacy = "observer,scene,condition,rating\nZo\xEB,hall,a,1.5\nBo,hall,b,-20\n";
  std::string wide = "\xFF\xFE";
  for (const char letter : legacy) wide += {letter, '\0'};
  const testing::TemporaryFolder folder;
  for (const std::string& bytes :
       {legacy, wide,
        std::string("\uFEFFobserver,scene,condition,rating\nZoë,hall,a,1.5\nBo,hall,b,-20\n")}) {
    write_file(folder / "t.csv", bytes);
    int warnings = 0;
    CHECK(ratings_in(Table::read(folder / "t.csv", {.on_warning = [&](const auto&) { ++warnings; }})) ==
          kCleanRatings);
    CHECK(warnings == (bytes == legacy ? 1 : 0));
  }
}

TEST_CASE("names look alike whatever their case, accents, width or final stop", "[tables]") {
  CHECK(folded_name("Zoë") == "zoe");
  CHECK(folded_name("ZOE\u0308.") == "zoe");
  CHECK(folded_name("Ｚｏｅ") == "zoe");
  CHECK(folded_name("Dvořák") == "dvorak");
  CHECK(folded_name("ΝΊΚΟΣ") == folded_name("Νικος"));
  CHECK(folded_name("Zo\xEB") == "Zo\xEB");  // not UTF-8
  CHECK(folded_name("").empty());
}

TEST_CASE("observers' names are alike in any case, but not without their accents", "[tables]") {
  CHECK(caseless_name("ΝΊΚΟΣ") == caseless_name("Νίκος"));
  CHECK(caseless_name("IŞIK") == caseless_name("Işık"));
  CHECK(caseless_name("İpek") == caseless_name("ipek"));
  CHECK(caseless_name("Émile") != caseless_name("Emile"));
}

TEST_CASE("a table that cannot be understood gets its row and the cause", "[tables]") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"", "t.csv holds no table"},
      {"just a sentence\n", "t.csv holds no table"},
      {"Title\n\ncondition,rating\na,1\nb,good\n", "row 5: 'rating' is 'good'"},
      {"condition,rating\na,1,5\nb,2,5\n", "row 2: 3 cells under a header of 2"},
      {"condition,rating\na,1\n\"b,2\nc,3\n", "row 3: a quotation mark is never closed"},
      {"condition,rating\na,1\n,2\n", "row 3: 'condition' is empty"},
      {"condition,rating\na,inf\n", "row 2: 'rating' is 'inf'"},
      {"condition,rating\na,\"1,234\"\n",
       "row 2: 'rating' is '1,234', where ',' could mark decimals or thousands"},
      {"condition;rating\na;1,5\nb;1.234\n", "row 3: 'rating' is '1.234'"},
      {"condition,rating,Rating\na,1,2\nb,1,2\nc,1,2\n", "two columns"},
      {"picture,rating\na,1\n", "no column for the condition among picture, rating"},
  }));
  CHECK_THROWS_WITH(ratings_in(parsed(text)), ContainsSubstring(message));
}

TEST_CASE("three decimals are read where the column or the separator shows the mark", "[tables]") {
  CHECK(parsed("x\ty\na\t1,234\nb\t0,5\n").numbers(1)[0] == 1.234);
  CHECK(parsed("x;y\na;1,234\n").numbers(1)[0] == 1.234);
  CHECK(parsed("x,y\na,1.234\n").numbers(1)[0] == 1.234);
}

TEST_CASE("any name survives being written as a cell", "[tables]") {
  const std::string name =
      GENERATE("=SUM(A1)", "'=x", "a,b;c", "say \"hi\"", "\"quoted\" start", "-5", "two\nlines");
  CHECK(parsed("condition,rating\n" + csv_text(name) + ",1\n").cell(0, 0) == name);
}

TEST_CASE("a choice is read in the usual codings", "[tables]") {
  const auto [column, first, second] = GENERATE(table<std::string, std::string, std::string>({
      {"is_A_selected", "1", "0"},
      {"Is A Selected", "TRUE", "False"},
      {"is_A_selected", "1.0", "0.0"},
      {"selected", "1", "2"},
      {"choice", "A", "b"},
      {"response", "Left", "right"},
      {"winner", "x", "z"},
  }));
  CHECK(winners_in(fmt::format("condition_A,condition_B,{}\nx,y,{}\ny,z,{}\n", column, first, second)) ==
        "x z ");
}

TEST_CASE("a choice that could mean either side is not guessed", "[tables]") {
  const std::string text = "condition_1,condition_2,selection\nx,y,1\ny,z,0\n";
  CHECK_THROWS_WITH(winners_in(text), ContainsSubstring("first_wins=0"));
  CHECK(winners_in(text, "1") == "x z ");
  CHECK(winners_in(text, "0") == "y y ");
  CHECK_THROWS_WITH(winners_in(text, "f"), ContainsSubstring("is never 'f'"));
  CHECK_THROWS_WITH(winners_in("condition_A,condition_B,is_A_selected\nx,y,1\nx,y,0.5\n"),
                    ContainsSubstring("row 3: 'is_A_selected' is '0.5'"));
  CHECK_THROWS_WITH(winners_in("left,right,selected\nx,y,1\nx,y,2\nx,y,2\nx,y,0\n"),
                    ContainsSubstring("row 5"));
}

TEST_CASE("other columns are named by their role, and can be joined", "[tables]") {
  const std::string text = "Kind L,Level L,other,key\nblur,2,y,f\nblur,4,y,j\n";
  const ColumnNames columns = parse_column_names({"a=kind l+level l", "B = other", "choice=key"});
  CHECK(winners_in(text, "f", columns) == "blur_2 y ");
  CHECK_THROWS_WITH(winners_in(text, "f", {{"a", "othre"}}), ContainsSubstring("did you mean 'other'"));
  CHECK_THROWS_AS(parse_column_names({"observr=x"}), UsageError);
  CHECK_THROWS_AS(parse_column_names({"observer"}), UsageError);
}

TEST_CASE("a matrix is read with names on both sides, above, or nowhere", "[tables]") {
  const std::string text =
      GENERATE("condition,a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n", ";C;A;B\na;2;-;1\nb;4;3;\nc;;5;6\n",
               "Votes\na,b,c\n0,1,2\n3,0,4\n5,6,0\n", "0,1,2\n3,0,4\n5,6,0\n");
  INFO(text);
  CHECK(kind_of_judgements(parsed(text), {}) == Judgements::matrix);
  CHECK(read_matrix(parsed(text)).counts == std::vector<std::vector<int>>{{0, 1, 2}, {3, 0, 4}, {5, 6, 0}});
}

TEST_CASE("a matrix of shares, or with votes on its diagonal, is refused", "[tables]") {
  CHECK_THROWS_WITH(read_matrix(parsed(",x,y\nx,0,0.7\ny,0.3,0\n")),
                    ContainsSubstring("row 3: 'x' is '0.3'"));
  CHECK_THROWS_WITH(read_matrix(parsed(",x,y\nx,4,1\ny,3,0\n")), ContainsSubstring("row 2: 'x' is '4'"));
}

}  // namespace
}  // namespace tmopt
