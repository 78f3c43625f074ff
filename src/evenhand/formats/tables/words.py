"""The words that the table reader knows. To teach it another tool's or another language's labels, add them here."""

import re


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AGENTS = _words(
    "agent person people heir student reviewer bidder participant player member voter beneficiary child children "
    "sibling recipient respondent user employee worker partner roommate referee applicant who pupil camper attendee "
    "personne héritier élève étudiant erbe erbin teilnehmer schüler persona heredero alumno estudiante aluno erede "
    "studente persoon leerling etudiant eleve"
)
_GOODS = _words(
    "good item object asset course paper submission thing lot article project resource product belonging "
    "possession property heirloom class seminar task objet gegenstand objekt artikel objeto artículo oggetto"
)
#: Goods too in a long table, though above a column of names they may as well be agents.
_OFFERS = _words("workshop topic club activity elective module option shift slot session kurs projekt thema projet")
_FIRST = _words("first given forename firstname vorname prénom prenom voornaam förnamn fornavn")
_LAST = _words("last family surname lastname nachname familienname apellido sobrenome cognome achternaam efternamn")
NAMES = _words("name fullname nom nombre nome naam namn navn имя 姓名 名前 氏名") | (_FIRST | _LAST) - _words(
    "first given last family"
)
ADDRESSES = _words("email mail username login netid benutzername courriel correo")
_FILLERS = _words("your full first last of the what is s please enter family pc id no nr number code title")
_VALUES = _words(
    "value valuation bid score point utility rating weight affinity preference pref worth amount wert valeur"
)
RANKS = _words(
    "rank ranking ranked choice priority priorities prioritize prioritise prio rang rangfolge priorität wahl wunsch "
    "prioritized prioritised classement classez choix priorité prioridad prioridade"
)
#: A question with one of these asks for worth, even if it speaks of choices.
POINTS = _words("rate rating point score worth value star punkte")
#: A question with one of these may be answered by a list of goods in one cell.
LISTS = RANKS | _words("preference pref order wish wishes wünsche präferenzen reihenfolge voeux vœux preferencia")
#: A list in one cell under one of these comes from tick boxes, and has no order.
TICKS = _words("availability available apply")
#: A question with one of these is about a choice or a name, and does not hold it.
ASIDES = _words(
    "why reason comment explain motivation justification supervisor advisor teacher parent guardian friend user "
    "warum begründung pourquoi"
)
#: A question with one of these is answered with somebody else's name.
OTHERS = _words("roommate teammate partner friend teacher parent guardian supervisor advisor")
_PROSE = _words(
    "description desc note comment remark detail email mail timestamp date time location category condition "
    "address username room type group team relation relationship status photo link url feedback bemerkung "
    "beschreibung notiz kommentar"
)
LEAST = _words("min minimum minimal lower mindestens mínimo")
LIMITS = (LEAST - {"lower"}) | _words(
    "max maximum maximal capacity capacities cap seats places slots spots spaces quota load limit bound vacancies "
    "plätze kapazität capacité capacidad capacidade máximo plazas cupos vagas posti capaciteit"
)
#: Words for limits that, in a long table, are more likely the agents' than the goods'.
LOADS = _GOODS | _words("load quota review")
TOTALS = _words(
    "total totals sum subtotal gesamt summe totaal totale somme suma summa totalt итого сумма 合計 合计 总计 합계"
)
AVERAGES = _words("average avg mean")
_SUMMED = _words("grand sub row column check of all point value per good item agent")
#: Those who offer goods, and can take only so many agents over all of them.
OWNERS = _words(
    "supervisor advisor adviser teacher tutor lecturer instructor professor prof faculty staff mentor host company "
    "sponsor proposer category betreuer betreuerin dozent encadrant orientador"
)
_COUNTED = _words("review assigned assignment teaching reviewing")
#: A label that may be a good's, but sounds like how many goods an agent takes.
LOAD = re.compile(r"\b(?:max|min|maximum|minimum|(?:work)?load|quota|capacity|how many|(?:number|no) of|num)\b")
SERIALS = _words("no nr index row number timestamp")

#: For each meaning: the words of which a label needs one, and those that it may have besides.
MEANINGS = {
    "agent": (_AGENTS, _FILLERS | NAMES),
    "good": (_GOODS, _FILLERS | NAMES),
    "offer": (_OFFERS, _FILLERS | NAMES),
    "name": (NAMES, _FILLERS),
    "first name": (_FIRST, _AGENTS | _words("name your what is s recipient")),
    "last name": (_LAST, _AGENTS | _words("name nom de famille your what is s recipient")),
    "address": (
        ADDRESSES,
        _AGENTS | _FILLERS | _words("e address adresse school electrónico"),
    ),
    "value": (_VALUES | RANKS, _FILLERS | {"in", "level", "order"}),
    "rank": (RANKS | {"order", "position"}, _VALUES | _FILLERS),
    "conflict": (_words("conflict conflicted coi veto forbidden konflikt"), _GOODS | _words("of interest is has with")),
    "limit": (
        LIMITS - {"cap", "bound"} | {"upperbound", "lowerbound"},
        _AGENTS | _GOODS | _OFFERS | _COUNTED | _words("number num no n of per available total size group upper lower"),
    ),
    "prose": (_PROSE, _words("e start completion submission modified any other additional short item your last stamp")),
    "trait": (
        _words("class grade gpa cgpa year age gender sex homeroom semester cohort klasse jahrgang stufe alter classe"),
        _words("what which is are you your in current school level group of study birth"),
    ),
    "together": (_words("together"), _words("stay keep kept group")),
    "group": (_words("group team gruppe groupe grupo"), _words("name id no nr number code friend")),
    "category": (_words("category categories kategorie catégorie"), _words("name")),
    "owner": (OWNERS, _FILLERS | _words("name main lead primary member project")),
    "kind": (_words("type kind area department track subject field level group topic"), _words("name research")),
    "slot": (_words("slot timeslot zeitslot créneau"), _words("time id no nr number")),
    "time": (_words("time period schedule when zeit uhrzeit termin horaire horario"), _words("day and meeting class")),
    "day": (_words("day weekday date week term semester tag wochentag datum jour"), _words("of the meeting")),
    "start": (_words("start starts begin begins from beginn von"), _words("time")),
    "end": (_words("end ends until to finish ende bis"), _words("time")),
    "count": (_words("count tally votes responses anzahl"), _words("total number of yes")),
    "total": (TOTALS, _SUMMED),
    "average": (AVERAGES, _SUMMED),
    "figure": (
        _words(
            "price value appraisal appraised estimate estimated worth cost quantity qty count size anzahl "
            "weight share budget remaining left difference check median age year group team score rank priority "
            "credit hours tenure seniority"
        ),
        _words("market points of birth purchase papers items preferred weekly per week"),
    ),
}

#: Labels, without their spaces, that only a survey tool writes.
SURVEY = _words(
    "timestamp zeitstempel horodateur horodatage marcatemporal carimbodedatahora tijdstempel informazionicronologiche "
    "タイムスタンプ отметкавремени startdate enddate starttime completiontime lastmodifiedtime startzeit "
    "fertigstellungszeit recordeddate responseid respondentid collectorid ipaddress submittedat submittedon "
    "submitdate submissiondate datesubmitted networkid locationlatitude locationlongitude distributionchannel "
    "userlanguage externalreference externaldatareference responsetype"
)
#: Labels that are a survey tool's too, if they stand beside one of those.
IN_SURVEY = _words("status progress duration finished score totalscore totalpoints lastpage seed qrecaptchascore")
#: What Moodle and Microsoft Forms add to the label of a column, to label further columns about it.
COMPANION = re.compile(r"(.+) - (?:Text|Allocation|Zuteilung)|(?:Points|Feedback) - (.+)", re.DOTALL)
#: What SurveyMonkey writes under a question that has no parts, and Qualtrics in its last row of labels.
NO_LABEL = re.compile(r'(?:Open-Ended )?Response$|\?$|\{"ImportId"')
#: A question and the good that it asks about, in the ways that they are joined.
QUESTIONS = tuple(
    re.compile(pattern, re.DOTALL | re.IGNORECASE)
    for pattern in (
        r"(?P<question>[^\[\]]*)\[(?P<good>[^\[\]]+)\]",
        r"(?P<good>.+?)[ _(-]+(?P<question>rank(?:ing)?|priority|choice)\)?",
        r"(?P<question>.+?)(?: - | >> |->)(?P<good>.+)",
        r"(?P<question>(?:rank(?:ing)?|priority)(?: for| of)?[ _:.]|choice[_:]|.+[?:] ) *(?P<good>.+)",
    )
)
#: Cells that say that there is no choice, rank or conflict.
NOTHING = _words(
    "- -- \u2013 \u2014 none no n false n/a na nan null nil unranked keine nein aucun non ninguno ninguna"
) | {*("", "no choice", "no preference", "not ranked", "not interested")}
#: What people write, or a form offers, in place of a choice.
NO_CHOICE = re.compile(
    r"(?i)\W*(?:no[ _-]?(?:\w+ )?(?:pref(?:erence)?|choice|selection|answer)s?|none(?: of th.*| selected)?|nothing|n/a|"
    r"any(?:thing)?|(?:i )?do(?:n.?t| not) (?:care|mind|know)|not applicable|(?:please )?select(?: one)?|egal)\W*"
)
TRUE = _words("yes y x true ja oui sí")

ORDINALS = {
    word: place
    for place, line in enumerate(
        (
            "first top one erst erste erster premier première primera primer primeira prima eerste 一",
            "second two zweit zweite zweiter deuxième segunda segundo seconda tweede 二",
            "third three dritt dritte dritter troisième tercera tercer terceira terza derde 三",
            "fourth four viert vierte vierter quatrième cuarta quarta vierde 四",
            "fifth five fünft fünfte fünfter cinquième quinta vijfde 五",
            *["sixth", "seventh", "eighth", "ninth", "tenth"],
        ),
        1,
    )
    for word in line.split()
}
_CHOICE = (
    "(?:choice|preferences?|preferred|pref|pick|wish|priority|prio|rank|ranking|selection|favou?rite|wahl|wunsch|"
    "priorität|präferenz|préférence|choix|voeux?|vœux?|opción|opcion|opção|preferencia|elección|scelta|keuze|voorkeur|希望|志望|志愿)"
)
_ORDINAL = "|".join(sorted(ORDINALS.keys() - {"top", "one", "two", "three", "four", "five"}))
#: The ways to name a place, surest first, in a text whose words and numbers are set apart by single spaces.
PLACES = (
    re.compile(
        rf"\b第?(?:({_ORDINAL})|(\d{{1,4}}) (?:st|nd|rd|th|er|re|e|ème|ª|º|a))(?: \w+)?? ?(?:{_CHOICE}|option)\b"
    ),
    re.compile(rf"\b{_CHOICE} (?:(?:no|nr|n|number) )?(\d{{1,3}}|{'|'.join(ORDINALS)})\b"),
    re.compile(rf"\b(\d{{1,3}}|top) {_CHOICE}\b"),
)
#: A column with one of these, after the numbered choices, holds one more.
BACKUPS = _words("alternate alternative backup reserve fallback ersatz ersatzwunsch")
